/** The SDK's Python archives, which are imported from without being unpacked. */
export type Archive = "runner.zip" | "pytest.zip" | "stubgen.zip" | "micropip.zip";

export const ARCHIVE_FOLDER = "/bindlab";

export const archivePath = (archive: Archive): string => `${ARCHIVE_FOLDER}/${archive}`;
