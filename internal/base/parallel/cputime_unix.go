//go:build unix

package parallel

import (
	"syscall"
	"time"
)

// ProcessorTime is what all threads of the process have used.
func ProcessorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
