python_install = import('python').find_installation()
python_install.install_sources(
  'at76emu/__init__.py',
  'at76emu/_camera.py',
  'at76emu/_frame.py',
  'at76emu/_library.py',
  'at76emu/py.typed',
  subdir: 'at76emu',
)
meson.add_devenv({'PYTHONPATH': meson.current_source_dir()}, method: 'prepend')
