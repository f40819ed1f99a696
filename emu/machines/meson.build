machine_list = '-DMACHINES='
foreach name : machines
  subdir(name)
  machine_list += 'MACHINE(@0@)'.format(name)
endforeach
machine_types_source = files('types.c')
machine_commands_source = files('commands.c')
