//go:build !linux

package snapshot

import "io/fs"

// inodeOf adds nothing to the modification time on this system.
func inodeOf(fs.FileInfo) inode { return inode{} }
