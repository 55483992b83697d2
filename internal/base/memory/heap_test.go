package memory

import (
	"runtime"
	"runtime/debug"
	"testing"
	"time"
)

func TestGarbageStaysWithinTheBoundAndTheBoundGivesWay(t *testing.T) {
	t.Setenv("GOMEMLIMIT", "")
	const budget = 1 << 30
	// The memory is never touched, so it costs the test nothing.
	cache := make([]byte, BoundHeap(budget))
	var garbage []byte
	var stats runtime.MemStats
	for range 200 {
		garbage = make([]byte, 2<<20)
		runtime.ReadMemStats(&stats)
		if stats.Sys-stats.HeapReleased > budget+2*overhead {
			t.Fatalf("Go holds %d MiB", (stats.Sys-stats.HeapReleased)>>20)
		}
	}
	picture := make([]byte, 4*overhead)
	for deadline := time.Now().Add(time.Minute); debug.SetMemoryLimit(-1) < int64(len(cache)+len(picture)); runtime.GC() {
		if time.Now().After(deadline) {
			t.Fatal("the limit stays below what is in use")
		}
	}
	runtime.KeepAlive([][]byte{cache, garbage, picture})
}
