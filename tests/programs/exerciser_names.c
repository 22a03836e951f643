/*
 * A tree of names. Now and then all blocks or all inodes of a small volume are taken, so whatever
 * needs room may fail with ENOSPC, and must then have changed nothing.
 */
#include "tests/programs/exerciser.h"

#include <dirent.h>
#include <limits.h>

enum { NAMES = 8, NAME_STEP = 35, DEEPEST = 3, HELD = 4, MOST_PAGES = 16, LONGEST_TARGET = 900 };
enum { HOG_PAGES = 2048, HOG_FILES = 400 };

struct object {
    mode_t type;
    uint32_t links, seed, size;
    bool is_held;
    struct object *children[NAMES];
};

struct place {
    struct object **slot, *above[DEEPEST];
    char path[DEEPEST * (NAME_MAX + 1) + sizeof "tree"];
};

static struct object root = {.type = S_IFDIR};
static struct {
    struct object *object;
    int file;
} held[HELD];
static unsigned refusals, full_disks, full_tables, orphans, hog_files;
static char buffer[MOST_PAGES * PAGE], wanted[MOST_PAGES * PAGE];

/* Names are from 1 to 246 bytes long, so that a directory outgrows a small block. */
static char *spell(unsigned index)
{
    static char name[NAME_MAX + 1];

    memset(name, 0, sizeof name);
    return memset(name, 'a' + (int)index, 1 + index * NAME_STEP);
}

static void pick_place(struct place *place)
{
    struct object *directory = &root;
    int length = (int)strlen("tree");

    *place = (struct place){.path = "tree"};
    for (unsigned depth = 0; depth < DEEPEST; depth++) {
        unsigned index = pick(NAMES);

        place->above[depth] = directory;
        place->slot = &directory->children[index];
        length += sprintf(place->path + length, "/%s", spell(index));
        directory = *place->slot;
        if (!directory || directory->type != S_IFDIR || pick(4) == 0)
            break;
    }
}

static bool is_directory(const struct object *object)
{
    return object && object->type == S_IFDIR;
}

static unsigned count_children(const struct object *object, bool directories_only)
{
    unsigned count = 0;

    for (unsigned i = 0; i < NAMES; i++)
        count += directories_only ? is_directory(object->children[i]) : object->children[i] != NULL;
    return count;
}

static bool found_room(long result)
{
    EXPECT(result >= 0 || errno == ENOSPC);
    refusals += result < 0;
    return result >= 0;
}

static const char *contents(const struct object *object)
{
    uint32_t state = object->seed;

    for (uint32_t i = 0; i < object->size; i++)
        wanted[i] = (char)('A' + random_next(&state) % 26);
    wanted[object->size] = '\0';
    return wanted;
}

static void check_file(int file, const struct object *object)
{
    EXPECT_EQUAL(pread(file, buffer, sizeof buffer, 0), object->size);
    EXPECT(memcmp(buffer, contents(object), object->size) == 0);
}

static void check_listing(const char *path, const struct object *object)
{
    DIR *listing = opendir(path);
    unsigned count = 0;

    EXPECT(listing != NULL);
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        unsigned index = (unsigned)(entry->d_name[0] - 'a');

        if (entry->d_name[0] != '.') {
            EXPECT(index < NAMES && object->children[index] &&
                   strcmp(entry->d_name, spell(index)) == 0);
            count++;
        }
    }
    EXPECT_EQUAL(count, count_children(object, false));
    closedir(listing);
}

static void check(const char *path, const struct object *object)
{
    struct stat status;

    EXPECT_ERROR(lstat(path, &status), object ? 0 : ENOENT);
    if (!object)
        return;
    EXPECT_EQUAL(status.st_mode & S_IFMT, object->type);
    EXPECT_EQUAL(status.st_nlink,
                 is_directory(object) ? 2 + count_children(object, true) : object->links);
    if (object->type == S_IFLNK) {
        EXPECT_EQUAL(readlink(path, buffer, sizeof buffer), object->size);
        EXPECT(memcmp(buffer, contents(object), object->size) == 0);
    } else if (object->type == S_IFREG) {
        int file = open(path, O_RDONLY);

        check_file(file, object);
        close(file);
    } else {
        check_listing(path, object);
    }
}

static bool make_file(const char *path, struct object *object)
{
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL, 0644);

    if (!found_room(file))
        return false;

    ssize_t count = write(file, contents(object), object->size);

    object->size = found_room(count) ? (uint32_t)count : 0;
    close(file);
    return true;
}

static void make(const struct place *place)
{
    static const mode_t types[] = {S_IFREG, S_IFREG, S_IFDIR, S_IFDIR, S_IFLNK};
    struct object new = {.type = types[pick(LENGTH(types))], .links = 1};
    bool made;

    new.seed = 1 + pick(INT_MAX);
    new.size = new.type == S_IFREG ? pick(sizeof buffer >> pick(8))
                                   : 1 + pick(pick(2) ? 70 : LONGEST_TARGET);
    if (new.type == S_IFREG)
        made = make_file(place->path, &new);
    else
        made = found_room(new.type == S_IFDIR ? mkdir(place->path, 0755)
                                              : symlink(contents(&new), place->path));
    if (made) {
        EXPECT((*place->slot = malloc(sizeof new)) != NULL);
        **place->slot = new;
    }
}

static void drop_name(struct object **slot)
{
    if (*slot && --(*slot)->links == 0) {
        orphans += (*slot)->is_held;
        if (!(*slot)->is_held)
            free(*slot);
    }
    *slot = NULL;
}

static void remove_name(const struct place *place)
{
    int error = count_children(*place->slot, false) > 0 ? ENOTEMPTY : 0;

    EXPECT_ERROR(is_directory(*place->slot) ? rmdir(place->path) : unlink(place->path), error);
    if (!error)
        drop_name(place->slot);
}

static bool may_rename(const struct object *object, const struct place *to)
{
    for (unsigned depth = 0; depth < DEEPEST; depth++)
        if (to->above[depth] == object)
            return false;
    return !*to->slot || (is_directory(object) == is_directory(*to->slot) &&
                          count_children(*to->slot, false) == 0);
}

static void link_or_rename(const struct place *from)
{
    struct object *object = *from->slot;
    struct place to;

    pick_place(&to);
    if (*to.slot == object) {
        EXPECT_EQUAL(rename(from->path, to.path), 0);
    } else if (!may_rename(object, &to)) {
        EXPECT(rename(from->path, to.path) < 0);
    } else if (!*to.slot && !is_directory(object) && pick(2)) {
        if (found_room(link(from->path, to.path)))
            (*to.slot = object)->links++;
    } else if (found_room(rename(from->path, to.path))) {
        drop_name(to.slot);
        *to.slot = object;
        *from->slot = NULL;
    }
    check(to.path, *to.slot);
}

/* Keeps a file open, in place of one that may have lost its names meanwhile. */
static void hold(const struct place *place)
{
    unsigned i = pick(HELD);

    if (held[i].object) {
        check_file(held[i].file, held[i].object);
        close(held[i].file);
        held[i].object->is_held = false;
        if (held[i].object->links == 0)
            free(held[i].object);
    }
    held[i].object = *place->slot;
    held[i].object->is_held = true;
    held[i].file = open(place->path, O_RDONLY);
    if (pick(2))
        remove_name(place);
}

static const char *hog_name(unsigned number)
{
    static char name[32];

    sprintf(name, "hog-%u", number);
    return name;
}

static void take_or_free_room(void)
{
    if (hog_files > 0) {
        while (hog_files > 0)
            EXPECT_EQUAL(unlink(hog_name(--hog_files)), 0);
        return;
    }

    bool takes_blocks = pick(2);

    for (int file; hog_files < (takes_blocks ? 1 : HOG_FILES); hog_files++) {
        if (!found_room(file = creat(hog_name(hog_files), 0644))) {
            full_tables += !takes_blocks;
            break;
        }

        unsigned pages = 0;

        while (takes_blocks && pages < HOG_PAGES && found_room(write(file, buffer, PAGE)))
            pages++;
        full_disks += takes_blocks && pages < HOG_PAGES;
        close(file);
    }
}

void exercise_names(void)
{
    int top = open(".", O_RDONLY);

    EXPECT_EQUAL(mkdir("tree", 0755), 0);
    while (next_operation()) {
        struct place place;
        uint32_t choice = pick(100);

        pick_place(&place);
        check(place.path, *place.slot);
        if (choice == 0)
            take_or_free_room();
        else if (choice == 1)
            EXPECT_EQUAL(fsync(top), 0);
        else if (!*place.slot)
            make(&place);
        else if (choice < 15 && (*place.slot)->type == S_IFREG && !(*place.slot)->is_held)
            hold(&place);
        else
            (choice < 55 ? remove_name : link_or_rename)(&place);
    }
    printf("names refusals=%u full_disks=%u full_tables=%u orphans=%u\n", refusals, full_disks,
           full_tables, orphans);
}
