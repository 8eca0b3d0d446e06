#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <pwd.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    CHUNK_BYTES = 64 << 10
};

static enum status read_all(int fd, const char *path, struct buffer *content, struct error *error)
{
    char chunk[CHUNK_BYTES];

    for (size_t total = 0; total <= LIMIT_FILE_BYTES;) {
        ssize_t count = read(fd, chunk, sizeof chunk);

        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return error_set_errno(error, STATUS_FILE, "cannot read %s", path);
        buffer_add(content, chunk, (size_t)count);
        if (count == 0)
            return STATUS_OK;
        total += (size_t)count;
    }
    return error_set(error, STATUS_INVALID, "%s is larger than the limit of %d MiB", path,
                     LIMIT_FILE_BYTES >> 20);
}

enum status file_read(const char *path, struct buffer *content, struct error *error)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);

    if (fd < 0)
        return error_set_errno(error, STATUS_FILE, "cannot open %s", path);

    enum status status = read_all(fd, path, content, error);
    close(fd);
    return status;
}

bool file_write_all(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = write(fd, (const char *)data + done, size - done);

        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

/* On false, errno says why. `mode_from` is the file that this one will replace, or NULL. */
static bool write_to(const char *path, int flags, const struct stat *mode_from, const void *data,
                     size_t size)
{
    int fd = open(path, flags | O_WRONLY | O_CLOEXEC | O_NOCTTY, 0666);

    if (fd < 0)
        return false;
    if (mode_from)
        (void)fchmod(fd, mode_from->st_mode & 0777); /* FAT has no modes, and that is no failure */

    /* Pipes and terminals cannot be synced. */
    bool written = file_write_all(fd, data, size) && (fsync(fd) == 0 || errno == EINVAL);
    int cause = errno;
    bool closed = close(fd) == 0;
    if (!written)
        errno = cause;
    return written && closed;
}

static bool move_into_place(const char *from, const char *to, enum file_existing existing)
{
    if (existing == FILE_REPLACE_EXISTING)
        return rename(from, to) == 0;
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
    /* Network file systems lack that flag, but a hard link refuses to replace as well. */
    return link(from, to) == 0 && unlink(from) == 0;
}

static void sync_folder(const char *path)
{
    char *folder = file_folder(path);
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    /* The file is whole either way; not every file system can sync a folder. */
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(folder);
}

static bool write_atomically(const char *path, const struct stat *replaced, const void *data,
                             size_t size, enum file_existing existing)
{
    static atomic_uint serial;
    char *name =
        string_printf(".fieldtop-%ld-%u.tmp", (long)getpid(), atomic_fetch_add(&serial, 1));
    char *temporary = file_beside(path, name);

    unlink(temporary); /* left by a killed process that had our number */
    bool written = write_to(temporary, O_CREAT | O_EXCL, replaced, data, size) &&
                   move_into_place(temporary, path, existing);
    int cause = errno;
    if (written)
        sync_folder(path);
    else
        unlink(temporary);
    free(temporary);
    free(name);
    errno = cause;
    return written;
}

enum status file_write(const char *path, const void *data, size_t size, enum file_existing existing,
                       struct error *error)
{
    struct stat present;
    bool exists = stat(path, &present) == 0;
    bool written;

    if (exists && !S_ISREG(present.st_mode)) {
        /* A pipe or a device is written to, never replaced. */
        written = write_to(path, 0, NULL, data, size);
    } else {
        char *resolved = realpath(path, NULL); /* a symbolic link stays, and its target changes */

        written = write_atomically(resolved ? resolved : path, exists ? &present : NULL, data, size,
                                   existing);
        free(resolved);
    }
    if (!written && errno == EEXIST)
        return error_set(error, STATUS_FILE, "%s exists already", path);
    return written ? STATUS_OK : error_set_errno(error, STATUS_FILE, "cannot write %s", path);
}

enum status file_make_folders(const char *path, struct error *error)
{
    char *partial = string_printf("%s/", path);
    enum status status = STATUS_OK;

    for (char *slash = strchr(partial + 1, '/'); slash && status == STATUS_OK;
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial, 0777) != 0 && !file_is_folder(partial))
            status = error_set_errno(error, STATUS_FILE, "cannot make the folder %s", partial);
        *slash = '/';
    }
    free(partial);
    return status;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool file_is_same(const char *left, const char *right)
{
    struct stat one;
    struct stat other;

    return stat(left, &one) == 0 && stat(right, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

bool file_has_content(const char *path)
{
    struct stat found;

    return stat(path, &found) == 0 && S_ISREG(found.st_mode) && found.st_size > 0;
}

bool file_is_folder(const char *path)
{
    struct stat found;
    int cause = errno;
    bool is_folder = stat(path, &found) == 0 && S_ISDIR(found.st_mode);

    errno = cause;
    return is_folder;
}

bool file_has_extension(const char *path, const char *extension)
{
    size_t length = strlen(path);

    return length >= strlen(extension) &&
           text_equal_fold(path + length - strlen(extension), extension);
}

const char *file_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

char *file_folder(const char *path)
{
    size_t length = (size_t)(file_base_name(path) - path);

    return length == 0 ? string_copy(".") : string_copy_span(path, length > 1 ? length - 1 : 1);
}

char *file_beside(const char *path, const char *name)
{
    int length = name[0] == '/' ? 0 : (int)(file_base_name(path) - path);

    return string_printf("%.*s%s", length, path, name);
}

static char *xdg_path(const char *variable, const char *fallback, const char *name)
{
    const char *folder = getenv(variable);
    const char *home = getenv("HOME");
    struct passwd entry;
    struct passwd *user = NULL;
    char scratch[4096];

    /* The XDG specification says to ignore a relative path. */
    if (folder && folder[0] == '/')
        return string_printf("%s/fieldtop/%s", folder, name);
    if (!home || home[0] == '\0') {
        getpwuid_r(getuid(), &entry, scratch, sizeof scratch, &user);
        home = user ? user->pw_dir : "";
    }
    return string_printf("%s/%s/fieldtop/%s", home, fallback, name);
}

char *file_config_path(const char *name)
{
    return xdg_path("XDG_CONFIG_HOME", ".config", name);
}

char *file_state_path(const char *name)
{
    return xdg_path("XDG_STATE_HOME", ".local/state", name);
}
