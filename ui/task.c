#include "ui/task.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "ui/shell.h"

enum {
    QUICK_TASK_MS = 300, /* progress that ends sooner would only flicker */
    MOST_NOTES = 10000,
};

enum asking {
    ASKING_NOTHING,
    ASKING_OPEN,
    ASKING_ACCEPTED,
    ASKING_DECLINED,
};

struct task {
    struct screen *screen;
    struct task_spec spec;
    char title[128];
    struct job job;
    pthread_t thread;
    bool has_thread;
    int64_t started_ns;
    struct dialog *progress_dialog;
    struct dialog *question_dialog;
    size_t notes_said;

    atomic_bool finished;
    struct error outcome; /* the job's until it has finished */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t asking_changed;
    struct task_progress progress;
    struct arena note_texts;
    ARRAY_OF(struct task_note) notes;
    enum asking asking;
    struct task_question question;
    struct buffer *answer;
};

static void on_progress(void *context, const char *what, size_t done, size_t total)
{
    struct task *task = context;
    pthread_mutex_lock(&task->lock);
    text_copy(task->progress.what, sizeof task->progress.what, what ? what : "");
    task->progress.done = done;
    task->progress.total = total;
    pthread_mutex_unlock(&task->lock);
}

static void on_note(void *context, enum severity severity, const char *text)
{
    struct task *task = context;
    pthread_mutex_lock(&task->lock);
    if (task->notes.count < MOST_NOTES)
        *ARRAY_PUSH(&task->notes) =
            (struct task_note){severity, arena_string(&task->note_texts, text)};
    pthread_mutex_unlock(&task->lock);
}

static void set_asking(struct task *task, enum asking asking)
{
    task->asking = asking;
    pthread_cond_broadcast(&task->asking_changed);
    screen_wake(task->screen);
}

/* The threads of one job ask in turn. */
static bool wait_for_answer(struct task *task, struct task_question question, struct buffer *answer)
{
    pthread_mutex_lock(&task->lock);
    while (task->asking != ASKING_NOTHING)
        pthread_cond_wait(&task->asking_changed, &task->lock);
    task->question = question;
    task->answer = answer;
    set_asking(task, job_cancelled(&task->job) ? ASKING_DECLINED : ASKING_OPEN);
    while (task->asking == ASKING_OPEN)
        pthread_cond_wait(&task->asking_changed, &task->lock);
    bool accepted = task->asking == ASKING_ACCEPTED;
    set_asking(task, ASKING_NOTHING);
    pthread_mutex_unlock(&task->lock);
    return accepted;
}

static bool on_confirm(void *context, const char *consequence)
{
    return wait_for_answer(context, (struct task_question){consequence, NULL}, NULL);
}

static bool on_ask(void *context, const char *question, const char *suggestion,
                   struct buffer *answer)
{
    return wait_for_answer(context, (struct task_question){question, suggestion ? suggestion : ""},
                           answer);
}

static const struct job_host host = {on_progress, on_note, on_confirm, on_ask};

static void *work(void *context)
{
    struct task *task = context;
    task->outcome.status = task->spec.run(task->spec.context, &task->job, &task->outcome);
    atomic_store(&task->finished, true);
    screen_wake(task->screen);
    return NULL;
}

struct task *task_start(struct screen *screen, const struct task_spec *spec)
{
    struct task *task = memory_alloc(1, sizeof *task);
    task->screen = screen;
    task->spec = *spec;
    text_copy(task->title, sizeof task->title, spec->title ? spec->title : "Working");
    task->spec.title = task->title;
    task->job.host = &host;
    task->job.context = task;
    task->started_ns = clock_now_ns();
    pthread_mutex_init(&task->lock, NULL);
    pthread_cond_init(&task->asking_changed, NULL);
    *ARRAY_PUSH(&screen->tasks) = task;

    if (spec->flags & TASK_MODAL)
        task->progress_dialog = task_dialog_progress(screen, task);
    int failure = pthread_create(&task->thread, NULL, work, task);
    task->has_thread = failure == 0;
    if (failure) {
        error_set(&task->outcome, STATUS_FILE, "cannot start a thread: %s", strerror(failure));
        atomic_store(&task->finished, true);
        screen_wake(screen);
    }
    screen_redraw_within(screen, QUICK_TASK_MS);
    return task;
}

const struct task_spec *task_get_spec(const struct task *task)
{
    return &task->spec;
}

void task_answer(struct task *task, bool accepted, const char *text)
{
    pthread_mutex_lock(&task->lock);
    if (task->asking == ASKING_OPEN) {
        if (accepted && task->answer && text)
            buffer_add_text(task->answer, text);
        set_asking(task, accepted ? ASKING_ACCEPTED : ASKING_DECLINED);
    }
    pthread_mutex_unlock(&task->lock);
}

void task_cancel(struct task *task)
{
    job_cancel(&task->job);
    task_answer(task, false, NULL);
    if (task->question_dialog)
        dialog_close(task->question_dialog);
}

void task_get_progress(struct task *task, struct task_progress *progress)
{
    pthread_mutex_lock(&task->lock);
    *progress = task->progress;
    pthread_mutex_unlock(&task->lock);
    progress->cancelled = job_cancelled(&task->job);
}

bool task_note(struct task *task, size_t index, struct task_note *note)
{
    pthread_mutex_lock(&task->lock);
    bool exists = index < task->notes.count;
    if (exists)
        *note = task->notes.items[index];
    pthread_mutex_unlock(&task->lock);
    return exists;
}

bool task_question(struct task *task, struct task_question *question)
{
    pthread_mutex_lock(&task->lock);
    bool open = task->asking == ASKING_OPEN;
    *question = task->question;
    pthread_mutex_unlock(&task->lock);
    return open;
}

static enum status question_accepted(void *context, const struct answer *answer,
                                     struct error *error)
{
    (void)error;
    task_answer(context, true, answer->text);
    return STATUS_OK;
}

static void question_closed(void *context, bool accepted)
{
    struct task *task = context;
    task->question_dialog = NULL;
    if (!accepted)
        task_answer(task, false, NULL);
}

static void relay_question(struct task *task)
{
    struct task_question question;
    if (task->question_dialog || !task_question(task, &question))
        return;
    struct dialog_handler handler = {question_accepted, question_closed, task};
    task->question_dialog =
        question.suggestion
            ? dialog_prompt(task->screen, task->title, question.text, question.suggestion, handler)
            : dialog_confirm(task->screen, task->title, question.text, handler);
}

static bool runs_in_background(const struct task *task)
{
    return !(task->spec.flags & (TASK_MODAL | TASK_QUIET));
}

static void relay_notes(struct task *task)
{
    struct task_note note;
    for (; task_note(task, task->notes_said, &note); task->notes_said++)
        screen_say(task->screen, note.severity, "%s", note.text);
}

static void report(struct task *task)
{
    enum status status = task->outcome.status;
    if (task->screen->quitting) {
        /* Even a cancel has something to say here: in what state it left the device. */
        if (status != STATUS_OK && status != STATUS_DECLINED && (task->spec.flags & TASK_WRITES)) {
            task->screen->parting = task->outcome;
            error_wrap(&task->screen->parting, "%s", task->title);
        }
    } else if (!(task->spec.flags & TASK_OWN_ERRORS)) {
        task_dialog_outcome(task->screen, task, &task->outcome);
    }
}

static void finish(struct task *task)
{
    if (task->has_thread)
        pthread_join(task->thread, NULL);
    if (task->progress_dialog)
        dialog_close(task->progress_dialog);
    dialogs_sweep(task->screen);
    if (task->spec.done)
        task->spec.done(task->spec.context, &task->outcome);
    report(task);
    screen_redraw_within(task->screen, 0);
    pthread_cond_destroy(&task->asking_changed);
    pthread_mutex_destroy(&task->lock);
    arena_free(&task->note_texts);
    free(task->notes.items);
    free(task);
}

bool tasks_attend(struct screen *screen)
{
    bool any_finished = false;
    size_t index = 0;
    while (index < screen->tasks.count) {
        struct task **place = &screen->tasks.items[index];
        struct task *task = *place;
        bool finished = atomic_load(&task->finished);
        if (runs_in_background(task))
            relay_notes(task);
        if (!(task->spec.flags & TASK_OWN_QUESTIONS))
            relay_question(task);
        if (finished) {
            memmove(place, place + 1, (--screen->tasks.count - index) * sizeof(struct task *));
            finish(task);
            any_finished = true;
        } else {
            index++;
        }
    }
    return any_finished;
}

bool tasks_any_older(const struct screen *screen, int64_t time_ns)
{
    return screen->tasks.count > 0 && screen->tasks.items[0]->started_ns < time_ns;
}

struct task *tasks_in_background(struct screen *screen)
{
    for (size_t i = screen->tasks.count; i-- > 0;) {
        struct task *task = screen->tasks.items[i];
        if (runs_in_background(task) &&
            clock_now_ns() >= task->started_ns + QUICK_TASK_MS * NS_PER_MS)
            return task;
    }
    return NULL;
}
