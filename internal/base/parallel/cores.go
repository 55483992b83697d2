package parallel

import (
	"runtime"
	"runtime/metrics"
	"sync"
)

// Cores is how many cores the process may use. It is read at start-up, when GOMAXPROCS reflects a container's limit.
var Cores = runtime.GOMAXPROCS(0)

// KeepResponsive lets Go run more goroutines at once than there are cores. Go's scheduler has no priorities, so a
// goroutine that wakes would queue behind all that compute; the system's scheduler prefers a thread that has slept.
func KeepResponsive() { runtime.GOMAXPROCS(2*Cores + 3) }

// goroutineCounts is kept between calls of Busy, which would otherwise allocate.
var goroutineCounts = struct {
	sync.Mutex
	samples []metrics.Sample
}{samples: []metrics.Sample{{Name: "/sched/goroutines/running:goroutines"}, {Name: "/sched/goroutines/runnable:goroutines"}}}

// Busy estimates how many goroutines other than the caller run Go code or wait for a core to do so. It distinguishes
// work that is slow because of I/O, which more goroutines speed up, from work that is slow because it computes.
func Busy() int {
	goroutineCounts.Lock()
	defer goroutineCounts.Unlock()
	metrics.Read(goroutineCounts.samples)
	return int(goroutineCounts.samples[0].Value.Uint64()+goroutineCounts.samples[1].Value.Uint64()) - 1
}

// Crowded reports whether more goroutines compute than there are cores for.
func Crowded() bool { return Busy() > Cores }
