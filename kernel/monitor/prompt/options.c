#include "kernel/monitor/prompt/options.h"

#include "kernel/lib/arguments.h"
#include "kernel/lib/parse.h"
#include "kernel/lib/string.h"
#include "mm/policy/catalog.h"

#define WHO       "kernel option"
#define WORD_MOST 255
#define NOT_GIVEN UINT64_MAX

enum { WRITE_BACK, WRITE_THROUGH };
enum { ATA_DMA, ATA_PIO };

static const char *write_name(size_t index)
{
    static const char *const names[] = {[WRITE_BACK] = "back", [WRITE_THROUGH] = "through", NULL};

    return names[index];
}

static const char *ata_name(size_t index)
{
    static const char *const names[] = {[ATA_DMA] = "dma", [ATA_PIO] = "pio", NULL};

    return names[index];
}

static const char *paging_name(size_t index)
{
    static const char *const names[] = {"classic", "pae", NULL};

    return names[index];
}

static const char *compress_name(size_t index)
{
    static const char *const names[] = {"off", "lz4", NULL};

    return names[index];
}

static const char *switch_name(size_t index)
{
    static const char *const names[] = {"off", "on", NULL};

    return names[index];
}

/* In the order of enum console_mode. */
static const char *console_name(size_t index)
{
    static const char *const names[] = {"plain", "terminal", "pipe", NULL};

    return names[index];
}

/* Decodes one word and steps past it. Returns false if it was cut short to fit. */
static bool take_word(const char **line, char word[WORD_MOST + 1])
{
    const char *start = *line;

    while (**line != '\0' && **line != ' ')
        ++*line;
    return percent_decode(word, WORD_MOST + 1, start, (size_t)(*line - start));
}

static bool names_replay_only_policy(const char *word, struct sink *errors)
{
    const char *name = argument_value(word, "policy");

    return name && policy_refuse_replay_only(name, WHO, errors);
}

/* The word's buffer is used again, so the name is copied. One that is cut short fits no device. */
static void keep_device_name(const char *word, struct options *options)
{
    const char *name = argument_value(word, "l2arc");

    if (name) {
        text_copy(options->l2arc, sizeof options->l2arc, name);
        options->has_l2arc = true;
    }
    if ((name = argument_value(word, "root")) != NULL) {
        text_copy(options->root, sizeof options->root, name);
        options->has_root = true;
    }
}

static bool read_words(const char *line, const struct argument *table, size_t length,
                       struct options *options, struct sink *errors)
{
    char text[WORD_MOST + 1], *word = text;
    bool good = true;

    while (*line != '\0') {
        if (*line == ' ') {
            line++;
        } else if (take_word(&line, word)) {
            good &= !names_replay_only_policy(word, errors) &&
                    arguments_read(1, &word, table, length, WHO, errors);
            keep_device_name(word, options);
        } else {
            sink_printf(errors, WHO ": '%.20s...' is longer than %d bytes\n", word, WORD_MOST);
            good = false;
        }
    }
    return good;
}

bool options_parse(struct options *options, const char *command_line,
                   const char *(*policy_name)(size_t index), struct sink *errors)
{
    uint64_t frames = 0, policy = NOT_GIVEN, swap = OPTIONS_SWAP_DEFAULT, compress = false;
    uint64_t write = WRITE_BACK, paging = 0, console_mode = CONSOLE_PLAIN;
    uint64_t window = 0, rows = 0, columns = 0;
    const char *l2arc, *root;
    uint64_t ata = ATA_DMA, disk_timeout = 0;
    uint64_t report = false, report_steps = OPTIONS_REPORT_STEPS_MOST;
    const struct argument table[] = {
        {"frames", ARGUMENT_NUMBER, .number = &frames, .least = OPTIONS_FRAMES_LEAST,
         .most = UINT32_MAX, .or_zero = true},
        {"policy", ARGUMENT_CHOICE, .number = &policy, .choice = policy_name,
         .aliases = policy_aliases},
        {"swap", ARGUMENT_SIZE, .number = &swap, .least = PAGE_SIZE, .most = 4 * (uint64_t)GIB,
         .or_zero = true},
        {"compress", ARGUMENT_CHOICE, .number = &compress, .choice = compress_name},
        {"write", ARGUMENT_CHOICE, .number = &write, .choice = write_name},
        {"window", ARGUMENT_SIZE, .number = &window, .least = OPTIONS_WINDOW_LEAST,
         .most = OPTIONS_WINDOW_MOST},
        {"l2arc", ARGUMENT_TEXT, .text = &l2arc},
        {"root", ARGUMENT_TEXT, .text = &root},
        {"paging", ARGUMENT_CHOICE, .number = &paging, .choice = paging_name},
        {"ata", ARGUMENT_CHOICE, .number = &ata, .choice = ata_name},
        {"disk_timeout", ARGUMENT_NUMBER, .number = &disk_timeout, .least = 1,
         .most = OPTIONS_DISK_TIMEOUT_MOST},
        {"report", ARGUMENT_CHOICE, .number = &report, .choice = switch_name},
        {"report_limit", ARGUMENT_NUMBER, .number = &report_steps, .least = 1,
         .most = OPTIONS_REPORT_STEPS_MOST},
        {"console", ARGUMENT_CHOICE, .number = &console_mode, .choice = console_name},
        {"rows", ARGUMENT_NUMBER, .number = &rows, .most = UINT16_MAX},
        {"columns", ARGUMENT_NUMBER, .number = &columns, .most = UINT16_MAX},
    };
    struct options named = {0};
    bool good = read_words(command_line, table, ARRAY_LENGTH(table), &named, errors);

    *options = (struct options){
        .frames = (uint32_t)frames,
        .policy = policy == NOT_GIVEN ? NULL : policy_name((size_t)policy),
        .swap = swap,
        .compress = compress != 0,
        .window = (uint32_t)window,
        .pae = paging != 0,
        .write_through = write == WRITE_THROUGH,
        .ata_pio = ata == ATA_PIO,
        .disk_timeout = (uint32_t)disk_timeout,
        .report_steps = report ? (uint32_t)report_steps : 0,
        .console = (enum console_mode)console_mode,
        .rows = (uint16_t)rows,
        .columns = (uint16_t)columns,
        .has_l2arc = named.has_l2arc,
        .has_root = named.has_root,
    };
    memcpy(options->l2arc, named.l2arc, sizeof named.l2arc);
    memcpy(options->root, named.root, sizeof named.root);
    return good;
}
