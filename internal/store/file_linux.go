package store

import (
	"bytes"
	"io"
	"unsafe"

	"golang.org/x/sys/unix"
)

// openedFile is a bare descriptor. An os.File would cost each chunk several allocations and system calls more.
type openedFile int

// openFile may write past the end of key.
func openFile(key []byte) (file openedFile, size int64, err error) {
	if bytes.IndexByte(key, 0) >= 0 {
		return 0, 0, unix.EINVAL
	}
	key = append(key, 0)
	here := unix.AT_FDCWD
	descriptor, errno := uintptr(0), unix.EINTR
	for errno == unix.EINTR {
		descriptor, _, errno = unix.Syscall(unix.SYS_OPENAT, uintptr(here), uintptr(unsafe.Pointer(&key[0])), unix.O_RDONLY|unix.O_CLOEXEC|unix.O_LARGEFILE)
	}
	if errno != 0 {
		return 0, 0, errno
	}
	file = openedFile(descriptor)
	var status unix.Stat_t
	for err = unix.EINTR; err == unix.EINTR; {
		err = unix.Fstat(int(file), &status)
	}
	if err != nil {
		file.Close()
	}
	return file, status.Size, err
}

// ReadAt implements io.ReaderAt.
func (f openedFile) ReadAt(dst []byte, offset int64) (done int, err error) {
	for done < len(dst) {
		switch n, err := unix.Pread(int(f), dst[done:], offset+int64(done)); {
		case err == unix.EINTR:
		case err != nil:
			return done, err
		case n == 0:
			return done, io.EOF
		default:
			done += n
		}
	}
	return done, nil
}

// Close has nothing to report of a file that was only read.
func (f openedFile) Close() { _ = unix.Close(int(f)) }
