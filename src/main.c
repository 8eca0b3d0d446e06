/* Wires the drivers, the simulator and the screen to the command line. */
#include <signal.h>

#include "cli/cli.h"
#include "devices/canopen/driver.h"
#include "devices/modbus/driver.h"
#include "devices/sim/simulator.h"
#include "devices/sinamics/driver.h"
#include "link/serial.h"
#include "ui/screen.h"

static void on_fatal_signal(int number)
{
    serial_restore_all();
    raise(number);
}

/* A sanitizer's own handler says more, so only the default one is replaced. */
static void restore_ports_on_fatal_signals(void)
{
    static const int fatal[] = {SIGQUIT, SIGABRT, SIGSEGV, SIGBUS,  SIGFPE,
                                SIGILL,  SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU};
    struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = (int)SA_RESETHAND};
    struct sigaction before;

    for (size_t i = 0; i < COUNT_OF(fatal); i++) {
        if (sigaction(fatal[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            sigaction(fatal[i], &action, NULL);
    }
}

int main(int argc, char **argv)
{
    static const struct driver *const drivers[] = {&canopen_driver, &modbus_driver,
                                                   &sinamics_driver, NULL};
    static const struct program program = {drivers, &simulator, screen_run};

    /* A closed pipe and a file that may not grow are errors of the write that meets them. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    restore_ports_on_fatal_signals();
    return cli_main(&program, argc, argv);
}
