/* usbtest DEVICE NUMBER ITERATIONS: runs one test of Linux's usbtest driver on interface 0. */
#include <fcntl.h>
#include <linux/usbdevice_fs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

/* Test 10 has 16 kinds of request, and reaches them all only with this many queued. */
#define QUEUE_LENGTH 16

/* The driver has no public header. */
struct test_request {
    uint32_t number;
    uint32_t iterations;
    uint32_t length;
    uint32_t vary;
    uint32_t queue_length;
    int32_t seconds;
    int32_t microseconds;
};

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: usbtest DEVICE NUMBER ITERATIONS\n", stderr);
        return EXIT_FAILURE;
    }
    struct test_request test = {.number = (uint32_t)strtoul(argv[2], NULL, 10),
                                .iterations = (uint32_t)strtoul(argv[3], NULL, 10),
                                .queue_length = QUEUE_LENGTH};
    struct usbdevfs_ioctl call = {.ioctl_code = (int)_IOWR('U', 100, struct test_request),
                                  .data = &test};
    const int device = open(argv[1], O_RDWR);
    if (device < 0 || ioctl(device, USBDEVFS_IOCTL, &call) < 0) {
        perror(argv[1]);
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
