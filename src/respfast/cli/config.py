"""respfast config"""

from respfast.cli.inputs import Parser
from respfast.cli.messages import report
from respfast.clib.linking import compiler_flags, linker_flags

_EPILOG = """examples:
  cc $(respfast config --cflags) main.c $(respfast config --libs)
  gfortran main.f90 $(respfast config --libs)"""


def run(arguments: list[str]) -> int:
    parser = Parser("config", "Print the flags that link a C or Fortran program to respfast.", _EPILOG)
    parser.add_argument("--cflags", action="store_true", help="the flags for compiling")
    parser.add_argument("--libs", action="store_true", help="the flags for linking")
    parser.add_argument("--api", type=int, choices=(3, 5), default=3, help="the version of evalresp (default: 3)")
    parser.add_argument("--static", action="store_true", help="with --libs: put the library into the program")
    options = parser.parse_args(arguments)
    if not (options.cflags or options.libs):
        parser.error("give --cflags, --libs or both")
    if options.static and not options.libs:
        parser.error("--static goes with --libs")
    flags = compiler_flags(options.api) if options.cflags else []
    flags += linker_flags(options.api, static=options.static) if options.libs else []
    if any(" " in flag for flag in flags):
        report("warning", "a path has a space, which is escaped; use the flags in a Makefile, or through eval")
    print(*(flag.replace(" ", "\\ ") for flag in flags))
    return 0
