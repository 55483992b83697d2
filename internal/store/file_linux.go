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
	// Refusing links at first tells a broken link from an absent file, at no cost to files that are not links.
	file, errno := openPath(key, unix.O_NOFOLLOW)
	if errno == unix.ELOOP {
		file, errno = openPath(key, 0)
		if errno == unix.ENOENT {
			return 0, 0, errBrokenLink
		}
	}
	if errno != 0 {
		return 0, 0, errno
	}
	var status unix.Stat_t
	for err = unix.EINTR; err == unix.EINTR; {
		err = unix.Fstat(int(file), &status)
	}
	if err != nil {
		file.Close()
	}
	return file, status.Size, err
}

// openPath is unix.Open for a path that already ends in a zero byte, and so need not be copied.
func openPath(path []byte, flags uintptr) (openedFile, unix.Errno) {
	workingFolder := unix.AT_FDCWD
	flags |= unix.O_RDONLY | unix.O_CLOEXEC | unix.O_LARGEFILE
	for {
		descriptor, _, errno := unix.Syscall(unix.SYS_OPENAT, uintptr(workingFolder), uintptr(unsafe.Pointer(&path[0])), flags)
		if errno != unix.EINTR {
			return openedFile(descriptor), errno
		}
	}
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
