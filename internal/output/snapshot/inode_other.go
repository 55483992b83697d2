//go:build !linux

package snapshot

import "io/fs"

// inodeState adds nothing to the modification time on this system.
func inodeState(fs.FileInfo) int64 { return 0 }
