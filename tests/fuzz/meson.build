# The sanitizers cannot see into simavr, and valgrind cannot run what they have built.
if get_option('b_sanitize') == 'none'
  test(
    'valgrind',
    find_program('env'),
    args: [
      'valgrind',
      '--quiet',
      '--error-exitcode=1',
      '--leak-check=full',
      executable('seeded_chip', 'chip.c', 'seeded_main.c', dependencies: core),
      '16',
    ],
    priority: 1, # the longest test starts first
    timeout: 600,
  )
endif

# run.sh builds these with Clang, and names them.
fuzzer = {'link_args': ['-fsanitize=fuzzer'], 'build_by_default': false, 'dependencies': core}
foreach name : ['chip', 'firmware', 'picture', 'scene']
  executable('fuzz_' + name, name + '.c', kwargs: fuzzer)
endforeach

foreach name : ['gdb', 'usbip']
  executable(
    'fuzz_' + name,
    'server.c',
    c_args: '-DSERVER=' + name,
    link_args: ['-fsanitize=fuzzer', '-Wl,--wrap=listener_open,--wrap=listener_accept'],
    dependencies: program,
    build_by_default: false,
  )
endforeach

executable('fuzz_journal', 'journal.c', kwargs: fuzzer + {'dependencies': program})
