package cpu

import "golang.org/x/sys/unix"

// reserve takes address space that the system backs only when it is touched.
func reserve(size int) ([]byte, error) {
	bytes, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		// Rays gather from all over the pool, so huge pages spare the TLB. They are only a wish.
		_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
	}
	return bytes, err
}

func release(bytes []byte) { _ = unix.Munmap(bytes) }
