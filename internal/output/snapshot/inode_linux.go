package snapshot

import (
	"io/fs"
	"syscall"
)

// inodeState is the time of a file's last change of any kind, which no program can set.
func inodeState(info fs.FileInfo) int64 {
	if status, ok := info.Sys().(*syscall.Stat_t); ok {
		return status.Ctim.Nano()
	}
	return 0
}
