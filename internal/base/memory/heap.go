package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// overhead is the Go memory that is allowed on top of a budget, garbage included.
	overhead = 96 << 20
	// The collector stays a twentieth below its limit, and needs some garbage to be worth running.
	headroomFraction, minGarbage = 16, 32 << 20
)

// BoundHeap makes the garbage collector keep Go's memory close to a budget, where by default garbage may grow as large
// as what is in use. It returns how much of the budget a cache on the heap may fill. GOMEMLIMIT overrides the bound.
func BoundHeap(budget int64) (cache int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		limitHeap(budget + overhead)
	}
	return budget - max(budget/headroomFraction-minGarbage, 0)
}

// limitHeap sets the limit now and after each collection. It is raised above what is really in use, such as a huge
// picture, since the collector would otherwise run without pause.
func limitHeap(limit int64) {
	samples := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	value := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	live := value(0)
	outsideHeap := value(1) - value(2) - value(3) - value(4) // stacks and the runtime's own tables
	needed := live + outsideHeap
	debug.SetMemoryLimit(max(limit, needed+needed/headroomFraction+minGarbage))
	// This object is garbage at once, so its cleanup runs after the next collection.
	runtime.AddCleanup(new([64]byte), limitHeap, limit)
}
