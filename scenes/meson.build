scene_files = files('chart.ini', 'default.ini', 'flat.ini')
