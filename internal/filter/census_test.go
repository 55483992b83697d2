package filter

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/hostcache/spill"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// tableOf measures labels voxel by voxel, for a volume whose first voxel lies at a corner.
func tableOf(labels grid, corner volume.Vec) string {
	type row struct {
		voxels int
		sum    volume.Vec
		box    volume.Box
	}
	var rows []row
	for p := range (volume.Box{Max: labels.size}).Cells() {
		label, at := int(labels.at(p)), p.Add(corner)
		voxel := volume.Block(at, volume.Vec{1, 1, 1})
		if label > len(rows) {
			rows = append(rows, row{box: voxel})
		}
		if label > 0 {
			r := rows[label-1]
			rows[label-1] = row{r.voxels + 1, r.sum.Add(at), r.box.Union(voxel)}
		}
	}
	var table strings.Builder
	table.WriteString("channel,time,label,voxels,x,y,z,x0,x1,y0,y1,z0,z1\n")
	for i, r := range rows {
		n := float64(r.voxels)
		fmt.Fprintf(&table, "0,0,%d,%d,%v,%v,%v", i+1, r.voxels, float64(r.sum[0])/n, float64(r.sum[1])/n, float64(r.sum[2])/n)
		for axis := range 3 {
			fmt.Fprintf(&table, ",%d,%d", r.box.Min[axis], r.box.Max[axis])
		}
		table.WriteString("\n")
	}
	return table.String()
}

func TestComponentsAreTheSameFromDisk(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	size, box := volume.Vec{70, 60, 50}, volume.Box{Min: volume.Vec{3, 0, 5}, Max: volume.Vec{66, 60, 45}}
	source := volumetest.Random(6, volume.Uint8, size, 1, 1, volumetest.Chunks(32, 32, 32))
	source.Description.HasUnit = [3]bool{}
	whole := gridOf(source.Data, volume.Uint8, size)
	cropped := grid{size: box.Size()}.each(func(p volume.Vec) float64 { return whole.at(p.Add(box.Min)) })
	// The second set is dense enough for one component to wind through every piece.
	for _, chain := range []string{"components:0,60", "components:0,85"} {
		want := cropped.apply(mustParse(t, chain))
		result := open(t, cpu.Open(), source, chain, Options{Box: box, Budget: small})
		result.censusStore = spill.New(64 << 10)
		expect(t, chain, result, want, 0)
		m, err := result.Measure(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		var table strings.Builder
		if err := m.WriteCSV(&table); err != nil || table.String() != tableOf(want, box.Min) {
			t.Errorf("%s: the table of %d components is wrong; error %v", chain, m.Count, err)
		}
		var sized int64
		for _, count := range m.Sizes {
			sized += count
		}
		if rows := int64(strings.Count(table.String(), "\n") - 1); sized != rows || m.Count != rows || m.Sizes[len(m.Sizes)-1] == 0 {
			t.Errorf("%s: %d rows, %d components, and the sizes %v", chain, rows, m.Count, m.Sizes)
		}
	}
}

func TestComponentsTakeNoMemoryEach(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	liveHeap := func() int64 {
		runtime.GC()
		runtime.GC() // the first leaves the pooled buffers
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	source := volumetest.Random(7, volume.Uint8, volume.Vec{192, 192, 192}, 1, 1, volumetest.Chunks(64, 64, 64))
	result := open(t, cpu.Open(), source, "components:0,50", Options{Budget: 1 << 20, Lanes: 1})
	result.censusStore = spill.New(256 << 10)
	before := liveHeap()
	m, err := result.Measure(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	grown := liveHeap() - before - result.input.CacheStats().BytesHeld
	if m.Count < 500_000 || grown > 4*m.Count {
		t.Errorf("%d components hold %d bytes", m.Count, grown)
	}
}
