#include "pages.h"

#include <errno.h>
#include <linux/mempolicy.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define HUGE_PAGE ((size_t)2 << 20)

static size_t whole_pages(size_t size)
{
    return (size + HUGE_PAGE - 1) & ~(HUGE_PAGE - 1);
}

void *swerve_pages_map(size_t size, int node, struct swerve_error *error)
{
    size = whole_pages(size);

    /* Map one huge page too many, and trim both ends so that the rest is aligned. */
    uint8_t *start = mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (start == MAP_FAILED) {
        swerve_fail_system(error, errno, "cannot map %zu bytes for the tables", size);
        return NULL;
    }

    size_t skipped = whole_pages((uintptr_t)start) - (uintptr_t)start;
    uint8_t *aligned = start + skipped;

    if (skipped)
        munmap(start, skipped);
    munmap(aligned + size, HUGE_PAGE - skipped);
    /* Huge pages and the NUMA node only affect speed, so failures are ignored. */
    madvise(aligned, size, MADV_HUGEPAGE);
    if (node >= 0 && node < 63)
        syscall(SYS_mbind, aligned, size, MPOL_PREFERRED, &(unsigned long){1UL << node},
                8 * sizeof(unsigned long), 0);
    return aligned;
}

void swerve_pages_unmap(void *memory, size_t size)
{
    if (memory)
        munmap(memory, whole_pages(size));
}
