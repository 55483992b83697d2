package memory

import "golang.org/x/sys/unix"

// Reserve takes memory outside Go's heap. It is zero, and costs nothing until it is touched.
func Reserve(size int) ([]byte, error) {
	bytes, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		// Rays gather from all over the pool, so huge pages spare the TLB. The system may ignore the advice.
		_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
	}
	return bytes, err
}

// Release gives back what Reserve returned.
func Release(bytes []byte) { _ = unix.Munmap(bytes) }
