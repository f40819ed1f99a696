sdk_bundle += ['sdk/project/', files('Makefile'), 'sdk/project/.vscode/', files('launch.json', 'tasks.json')]
sdk_bundle += ['sdk/from/template/', files('main.c')]
