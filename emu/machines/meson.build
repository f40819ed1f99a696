foreach name : machines
  subdir(name)
endforeach
