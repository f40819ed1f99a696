program_sources += files('bridge.c', 'exec.c', 'link.c', 'testbed.c', 'usbfs.c')
# Only its headers: testbed.c loads it when it is needed, so that other runs start no slower.
program_dependencies += dependency('umockdev-1.0', include_type: 'system').partial_dependency(compile_args: true, includes: true)
