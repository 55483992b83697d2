package atomicfile

import "golang.org/x/sys/unix"

// Exchange swaps two files or folders in one step. Many network file systems refuse.
func Exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}
