/** A place in the memory of the inspected process. It is a `bigint`, since a `number` is exact only up to 53 bits. */
export type Address = bigint & { readonly isAddress: true };

export const toAddress = (value: number | bigint): Address => BigInt.asUintN(64, BigInt(value)) as Address;

export const NULL = toAddress(0);

export const plus = (address: Address, bytes: number): Address =>
  bytes === 0 ? address : (BigInt.asUintN(64, address + BigInt(bytes)) as Address);

/** The bytes from one address to another, which is negative if the other comes first. */
export const bytesBetween = (from: Address, to: Address): number => Number(to - from);
