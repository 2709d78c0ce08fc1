/** What libraries use elsewhere and Pyodide lacks. A name is looked up here only once the compiler has missed it. */

/** Each argument holds alternatives, with spaces between them. */
const oneOf = (...lists: string[]): RegExp => new RegExp(`^(${lists.join(" ").replaceAll(" ", "|")})$`);

export const FLOATING_POINT_FLAGS = [
  "FE_DIVBYZERO",
  "FE_INEXACT",
  "FE_INVALID",
  "FE_OVERFLOW",
  "FE_UNDERFLOW",
];

export const FLOATING_POINT_CONTROL = oneOf(
  "fe(enable|disable|get)except _*FE_(DENORM\\w*|NOMASK_ENV) _FPU_\\w+ fpu_control_t _control(fp|87)(_s)?",
  "_mm_setcsr _MM_SET_(FLUSH_ZERO|DENORMALS_ZERO|ROUNDING|EXCEPTION)_\\w+",
);

export const PROCESSOR_NAME = oneOf(
  "_mm512_\\w+ __m512\\w* __mmask\\d+ __m64 _mm_empty",
  "_mm(256)?_(fn?m(add|sub)|aes|clmul|crc32|sha\\d|maskz?_(?!i\\d+gather)|cmp[ie]str|popcnt|cvtph|cvtps_ph)\\w*",
  "_(pdep|pext|[lt]zcnt|bextr|bzhi|blsr|mulx|addcarryx?|subborrow)_u\\d+ _popcnt\\d+ _rd(rand|seed)\\d+_step",
  "__?rdtscp? _xgetbv __cpuid\\w* __get_cpuid\\w* __builtin_(ia32|arm|aarch64|neon|cpu)_\\w+",
  "(u?int|float|poly)\\d+x\\d+(x\\d)?_t v(ld|st)[1-4]q?_[fsu]\\d+",
);

export const PROCESSOR_HEADER = oneOf(
  "(\\w*intrin|cpuid|arm_\\w+|arm64_neon|altivec|riscv_vector|mm3dnow|fpu_control)\\.h",
);

export const GCC_HEADER = oneOf(
  "bits/(stdc\\+\\+|extc\\+\\+|c\\+\\+config|stl_\\w+|functexcept)\\.h quadmath\\.h (tr[12]|ext/pb_ds)/.+",
  "parallel/(algorithm|numeric) ext/(rope|numeric|algorithm|stdio_filebuf\\.h)",
);

export const SYSTEM_HEADER = oneOf(
  "(linux|asm|asm-generic|sys|gnu|mach|mach-o|machine|libkern|dispatch|CoreFoundation)/.+",
  "([Ww]indows|[Ww]in[Ss]ock2?|conio|tchar|crtdbg|execinfo|aio|pthread_np|TargetConditionals)\\.h",
);

export const SYSTEM_NAME = oneOf(
  "syscall (SYS|__NR)_[a-z]\\w+ sysinfo sysctl(byname)? prctl prlimit getauxval getrandom getdtablesize",
  "pthread_([gs]et(affinity|name|attr_default)|timedjoin|tryjoin|threadid|set_qos_class_self)_np PTHREAD_\\w+_NP pthread_(kill|setschedparam) pthread_barrierattr_(init|destroy)",
  "sched_([gs]et(affinity|param|scheduler)|getcpu|get_priority_m(in|ax)) __sched_cpucount",
  "sem_(open|close|unlink|getvalue|timedwait) sem(get|ctl|op) shm(get|ctl|at|dt) msg(get|ctl|snd|rcv) mq_[a-z]+ ftok",
  "timer_(create|delete|[gs]ettime) (get|set|make|swap)context sig(suspend|queue) posix_spawnp daemon",
  "memfd_create fallocate copy_file_range readahead sync_file_range [fl]?(get|set|list|remove)xattr [fl]utimes wordexp",
  "backtrace(_symbols(_fd)?)? dl_iterate_phdr dlinfo unw_[a-z_]+ mallinfo2 malloc_(stats|info) MAP_32BIT",
  "epoll_\\w+ inotify_\\w+ kqueue _aligned_(malloc|free) uuid_(generate|parse|unparse)\\w*",
);

export const ASSEMBLY_ERROR =
  /^(invalid (in|out)put constraint '.*' in asm|unknown register name '.*' in asm|invalid instruction|invalid operand for instruction|Unexpected token in operand|MS-style inline assembly)/;

export const SIZE_ERROR =
  /^static.assert(ion)? failed due to requirement '[^']*sizeof ?\((void \*|(unsigned )?long|(std::)?(s?size_t|u?intptr_t|ptrdiff_t)|Py_ssize_t)\)|^constant expression evaluates to -?\d{10,} which cannot be narrowed to type '([^']*' \(aka ')?(unsigned )?long'/;

export const PARALLEL_ERROR =
  /^no member named '(par|par_unseq|seq|unseq)' in namespace 'std::execution'|^no member named 'execution' in namespace 'std'/;

const PLATFORM = "(platform|architecture|arch|operating system|OS|CPU|processor|endianness)";

/** The usual words of an `#error` at the end of a list of platforms. */
export const UNKNOWN_PLATFORM_ERROR = new RegExp(
  `\\b(unsupported|unknown|unrecogni[sz]ed) (\\w+ )?${PLATFORM}\\b|\\b${PLATFORM} (is )?(not (yet )?supported|unsupported)`,
  "i",
);
