// `fetch` refuses this port without opening a connection.
const NOWHERE = "http://127.0.0.1:9";

/** Settings under which a test can download packages only from a server that it starts and names itself. */
export const NO_NETWORK = {
  BINDLAB_DISTRIBUTION: `${NOWHERE}/distribution`,
  BINDLAB_INDEX: `${NOWHERE}/simple`,
};
