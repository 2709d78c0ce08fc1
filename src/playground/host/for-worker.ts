/** In WebKit, a worker with an opaque origin cannot read any blob. Every browser on iOS gives this vendor too. */
export const workersReadBlobs = (): boolean => !navigator.vendor.startsWith("Apple");
