#include "script/suite_coverage.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A record of the journal is this, then the ELF file, then the counts of each program byte. */
struct record {
    const struct machine_type *type; /* the same in every child */
    size_t elf_bytes;
};

struct covered_firmware {
    struct covered_firmware *next;
    struct record record;
    struct coverage coverage;
    uint8_t elf[];
};

static struct covered_firmware *find(struct covered_firmware **list, struct record record,
                                     const uint8_t *elf, struct error *error)
{
    for (; *list; list = &(*list)->next) {
        if ((*list)->record.elf_bytes == record.elf_bytes &&
            (record.elf_bytes == 0 || memcmp((*list)->elf, elf, record.elf_bytes) == 0))
            return *list;
    }
    *list = allocate(sizeof **list + record.elf_bytes, error);
    if (*list)
        (*list)->record = record;
    if (*list && elf)
        memcpy((*list)->elf, elf, record.elf_bytes);
    return *list;
}

struct coverage *suite_coverage_of(struct covered_firmware **list, const struct machine *machine,
                                   struct error *error)
{
    const struct bytes *elf = &machine->firmware->elf;
    struct covered_firmware *found =
        find(list, (struct record){machine->type, elf->size}, elf->data, error);
    return found ? &found->coverage : NULL;
}

static struct covered_firmware *free_first(struct covered_firmware *list)
{
    struct covered_firmware *next = list->next;
    free(list);
    return next;
}

bool suite_coverage_append(struct covered_firmware *list, FILE *journal, struct error *error)
{
    bool ok = lockf(fileno(journal), F_LOCK, 0) == 0;
    for (; list; list = free_first(list)) {
        const size_t count = list->record.type->firmware->program_bytes;
        fwrite(&list->record, sizeof list->record, 1, journal);
        fwrite(list->elf, 1, list->record.elf_bytes, journal);
        fwrite(list->coverage.runs, sizeof(uint64_t), count, journal);
        fwrite(list->coverage.taken, sizeof(uint64_t), count, journal);
    }
    ok = ok && fflush(journal) == 0 && !ferror(journal);
    return ok || FAIL(error, "--coverage: cannot write a temporary file: %s", strerror(errno));
}

static bool add_counts(uint64_t *sums, size_t count, FILE *journal)
{
    uint64_t value = 0;
    size_t i = 0;
    for (; i < count && fread(&value, sizeof value, 1, journal) == 1; i++)
        sums[i] += value;
    return i == count;
}

static bool add_record(struct covered_firmware **list, struct record record, FILE *journal,
                       struct error *error)
{
    const size_t count = record.type->firmware->program_bytes;
    uint8_t *elf = allocate(record.elf_bytes + 1, error);
    struct covered_firmware *found =
        elf && fread(elf, 1, record.elf_bytes, journal) == record.elf_bytes
            ? find(list, record, elf, error)
            : NULL;
    free(elf);
    return (found && add_counts(found->coverage.runs, count, journal) &&
            add_counts(found->coverage.taken, count, journal)) ||
           FAIL(error, "--coverage: cannot read a temporary file");
}

/* Firmware without lines is left out, unless there is no other. */
static bool write_all(const struct covered_firmware *list, const char *path, struct error *error)
{
    struct output output = {0};
    bool ok = true;
    for (; ok && list; list = list->next) {
        struct error ignored;
        struct firmware *firmware = list->record.elf_bytes == 0
                                        ? NULL
                                        : firmware_parse(list->record.type->firmware, list->elf,
                                                         list->record.elf_bytes, &ignored);
        if (coverage_check(firmware, &ignored))
            ok = (output.stream || output_open_replacing(&output, path, error)) &&
                 coverage_write(&list->coverage, list->record.type, firmware, output.stream, error);
        firmware_free(firmware);
    }
    return output.stream ? output_close(&output, error) && ok : ok && coverage_check(NULL, error);
}

bool suite_coverage_save(FILE *journal, const char *path, struct error *error)
{
    struct covered_firmware *list = NULL;
    struct record record;
    bool ok = true;
    rewind(journal);
    while (ok && fread(&record, sizeof record, 1, journal) == 1)
        ok = add_record(&list, record, journal, error);
    ok = ok && write_all(list, path, error);
    while (list)
        list = free_first(list);
    return ok;
}
