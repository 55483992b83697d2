package memory

import (
	"fmt"
	"os"
)

// Held returns the process's resident bytes and open files.
func Held() (resident int64, files int) {
	text, _ := os.ReadFile("/proc/self/statm")
	var mapped, pages int64
	_, _ = fmt.Sscan(string(text), &mapped, &pages) // without /proc, they are zero
	entries, _ := os.ReadDir("/proc/self/fd")
	return pages * int64(os.Getpagesize()), len(entries)
}
