python_install = import('python').find_installation(pure: not get_option('wheel'))
python_install.install_sources(
  'at76emu/__init__.py',
  'at76emu/_camera.py',
  'at76emu/_frame.py',
  'at76emu/_library.py',
  'at76emu/py.typed',
  subdir: 'at76emu',
)
meson.add_devenv({'PYTHONPATH': meson.current_source_dir()}, method: 'prepend')

if get_option('wheel')
  shared_module(
    'at76emu',
    objects: library_objects,
    dependencies: core,
    link_args: '-Wl,--version-script=' + library_exports,
    install: true,
    install_dir: python_install.get_install_dir(subdir: 'at76emu'),
    install_tag: 'python-runtime',
  )
endif
