package snapshot

import (
	"io/fs"
	"syscall"
)

func inodeOf(info fs.FileInfo) inode {
	status, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return inode{}
	}
	links := uint64(status.Nlink) //nolint:unconvert // It has 32 bits on arm64.
	return inode{
		changeTime: status.Ctim.Nano(),
		number:     status.Ino,
		access:     [4]uint64{uint64(status.Mode), uint64(status.Uid), uint64(status.Gid), links},
	}
}
