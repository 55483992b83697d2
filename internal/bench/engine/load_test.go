package engine

import (
	"testing"

	"voxview/internal/device/cpu"
)

// BenchmarkLoad is voxview bench load, for profiling.
func BenchmarkLoad(b *testing.B) {
	name, remove, err := namedOrSpecimen(b.Context(), "", loadedBytes)
	if err != nil {
		b.Fatal(err)
	}
	defer remove()
	bench := Bench{Device: cpu.Open(), DeviceCache: LoadDeviceCache, HostCache: 1 << 30}
	for b.Loop() {
		result, err := bench.Load(b.Context(), name, 15)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(result.CPURatio, "cpu-ratio")
		b.ReportMetric(result.Allocations, "allocs/brick")
		b.ReportMetric(result.Load.CPUSeconds/float64(result.Bricks)*1e6, "µs/brick")
	}
}
