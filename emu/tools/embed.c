/* Build tool: writes the table of base/bundle.h to standard output.
 *
 *   embed FOLDER/ FILE... [FOLDER/ FILE...]
 */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

static bool embed(const char *folder, const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        perror(path);
        return false;
    }
    const char *slash = strrchr(path, '/');
    printf("{\"%s%s\", (const uint8_t[]){", folder, slash ? slash + 1 : path);
    size_t size = 0;
    for (int byte = getc(file); byte != EOF; byte = getc(file))
        printf("%d,%s", byte, ++size % 32 ? "" : "\n");
    printf("0}, %zu},\n", size);
    return fclose(file) == 0;
}

int main(int argc, char **argv)
{
    puts("#include \"base/bundle.h\"\nconst struct bundled_file bundled_files[] = {");
    const char *folder = "";
    for (int i = 1; i < argc; i++) {
        if (argv[i][strlen(argv[i]) - 1] == '/')
            folder = argv[i];
        else if (!embed(folder, argv[i]))
            return 1;
    }
    puts("{NULL, NULL, 0}};");
    return fflush(stdout) != 0;
}
