package hostcache

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage, leastForHugePages = 2 << 20, 32 << 10

// preferHugePages spares a new buffer a fault for every 4 KiB that is decoded into it, which can cost more than the
// decoding. Most buffers are smaller than a huge page, so the wish covers their neighbours on the heap too.
func preferHugePages(buffer []byte) {
	if len(buffer) < leastForHugePages {
		return
	}
	address := uintptr(unsafe.Pointer(&buffer[0]))
	start, end := address&^(hugePage-1), (address+uintptr(len(buffer))+hugePage-1)&^(hugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
}
