export const Logo = () => (
  <svg class="logo" viewBox="0 0 32 32" width="22" height="22" aria-hidden="true">
    <rect class="cpp" x="3" y="3" width="17" height="17" rx="5" />
    <rect class="python" x="12" y="12" width="17" height="17" rx="5" />
  </svg>
);
