//go:build !linux

package memory

// Held returns zeros, since only Linux is asked for the process's resident bytes and open files.
func Held() (resident int64, files int) { return 0, 0 }
