package layer

import (
	"bytes"
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/store"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/volumetest"
)

// image is 3×2×1 bricks.
func image() *volumetest.Memory {
	return volumetest.Random(1, volume.Uint8, volume.Vec{135, 70, 19}, 1, 1, volumetest.Chunks(50, 50, 19))
}

func stemIn(folder string) store.Location { return store.OnDisk(filepath.Join(folder, "layer")) }

// open gives a layer room for two bricks on the device and two on the host.
func open(t testing.TB, dev device.Device, info *volume.Info, stem store.Location, labels bool) *Layer {
	t.Helper()
	l, err := Open(context.Background(), dev, info, Options{Labels: labels, Stem: stem, ScratchFolder: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func level(t testing.TB, source volume.Source, number int) []uint32 {
	t.Helper()
	reader := voxels.NewStreamingReader(source, 0)
	box := reader.Info().Levels[number].Bounds()
	data := make([]byte, box.Size().Count()*voxelBytes)
	must(t, reader.ReadAll(context.Background(), volume.Region{Level: number, Box: box}, data))
	return block.Values[uint32](data)
}

// expect holds every level to what package voxels derives from the finest.
func expect(t testing.TB, when string, source volume.Source, want []uint32) {
	t.Helper()
	info := source.Info()
	plain := volumetest.Random(0, info.DType, info.Size(), 1, 1, volumetest.Chunks(64, 64, 64))
	plain.Data, plain.Description.Labels = device.Reinterpret[byte](want), info.Labels
	for number := range info.Levels {
		if !slices.Equal(level(t, source, number), level(t, plain, number)) {
			t.Fatalf("%s: level %d is wrong", when, number)
		}
	}
}

func apply(edit *Edit, source volume.Source, text string, box volume.Box, label uint32) error {
	chain, err := filter.Parse(text)
	if err == nil {
		_, err = edit.Apply(context.Background(), Run{
			Chain: chain, Input: voxels.NewStreamingReader(source, 0), Region: volume.Region{Box: box}, Label: label,
			Options: filter.Options{Budget: 1 << 20}, Progress: func(float64) {},
		})
	}
	return err
}

func dot(x, y, z int, label uint32) Stroke {
	at := scene.Point{float64(x), float64(y), float64(z)}
	return Stroke{From: at, To: at, Label: label}
}

func save(l *Layer) error { return l.Save(context.Background(), func(float64) {}) }

func TestABrushAndAThresholdShareALayer(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		source := image()
		size := source.Info().Size()
		l := open(t, dev, source.Info(), stemIn(t.TempDir()), true)
		fill, brush, box := l.Edit(), l.Edit(), volume.Box{Min: volume.Vec{3, 1, 2}, Max: volume.Vec{133, 69, 19}}
		filled, painted := make([]uint32, size.Count()), make([]uint32, size.Count())
		for p := range box.Cells() {
			if source.From(p, 0, 0)[0] >= 200 {
				filled[size.Index(p)] = 5
			}
		}
		var job sync.WaitGroup
		job.Go(func() {
			if err := apply(fill, source, "threshold:200,255", box, 5); err != nil {
				t.Error(err)
			}
		})
		for x := 0; x < size[0]; x += 9 {
			if at := size.Index(volume.Vec{x, x / 2, 4}); filled[at] == 0 {
				must(t, brush.Paint(dot(x, x/2, 4, 9)))
				painted[at], filled[at] = 9, 9
			}
		}
		job.Wait()
		expect(t, "after both", l.Source(), filled)
		if stats := l.Stats(); stats.WriteBacks == 0 || stats.PeerReads == 0 {
			t.Errorf("nothing was evicted, or nothing came from the device: %+v", stats)
		}
		must(t, fill.Undo(t.Context()))
		expect(t, "without the threshold", l.Source(), painted)
		must(t, brush.Undo(t.Context()))
		expect(t, "without either", l.Source(), make([]uint32, size.Count()))
	})
}

func TestAppliedValuesAreSavedForOtherReaders(t *testing.T) {
	source, stem := image(), stemIn(t.TempDir())
	clear(source.From(volume.Vec{0, 0, 10}, 0, 0))
	size := source.Info().Size()
	l := open(t, cpu.Open(), source.Info(), stem, false)
	must(t, apply(l.Edit(), source, "gaussian:0", volume.Box{Max: size}, 0))
	want := make([]uint32, size.Count())
	for i := range want {
		want[i] = math.Float32bits(float32(source.Data[i]))
	}
	must(t, save(l))
	if l.Unsaved() {
		t.Error("it is unsaved after a save")
	}
	// Zeros overwrite too, and an undo reaches back past a save.
	zeros := l.Edit()
	must(t, apply(zeros, volumetest.Random(0, volume.Bool, size, 1, 1, volumetest.Chunks(50, 50, 19)), "threshold:2,3+gaussian:0", volume.Box{Max: volume.Vec{70, 70, 19}}, 0))
	must(t, save(l))
	if got := level(t, l.Source(), 0); got[69] != 0 || got[70] != want[70] {
		t.Errorf("beside the edge of a box of zeros are %v", got[69:71])
	}
	must(t, zeros.Undo(t.Context()))
	must(t, save(l))
	expect(t, "opened again", open(t, cpu.Open(), source.Info(), stem, false).Source(), want)
	read := pythontest.Run(t, "-c", "import sys, zarr; g = zarr.open(sys.argv[1], 'r'); sys.stdout.buffer.write(g[g.attrs['multiscales'][0]['datasets'][0]['path']][:].tobytes())", l.Folder().String())
	if !bytes.Equal(read, device.Reinterpret[byte](want)) {
		t.Error("zarr-python reads other values")
	}
}

func TestStrokesAndComponents(t *testing.T) {
	source := image()
	clear(source.Data)
	source.From(volume.Vec{63, 5, 5}, 0, 0)[0], source.From(volume.Vec{64, 5, 5}, 0, 0)[0], source.From(volume.Vec{70, 66, 9}, 0, 0)[0] = 1, 1, 1
	size := source.Info().Size()
	l := open(t, cpu.Open(), source.Info(), stemIn(t.TempDir()), true)
	if _, _, zero := l.Source().(volume.Bounder).Bounds(volume.Region{Box: volume.Box{Max: size}}); !zero {
		t.Error("a new layer is not known to be zero")
	}
	must(t, l.Edit().Paint(Stroke{From: scene.Point{60, 20, 3}, To: scene.Point{68, 20, 3}, Radius: 1, Flat: true, Axis: 2, Label: 7}))
	must(t, l.Edit().Paint(dot(62, 21, 3, 0)))
	must(t, l.Edit().Paint(dot(-5, 500, 3, 7)))
	must(t, apply(l.Edit(), source, "components:1,1", volume.Box{Min: volume.Vec{10, 1, 1}, Max: size}, 0))
	want := make([]uint32, size.Count())
	for x := 60; x <= 68; x++ {
		for _, p := range []volume.Vec{{x - 1, 20, 3}, {x + 1, 20, 3}, {x, 19, 3}, {x, 21, 3}} {
			want[size.Index(p)] = 7
		}
	}
	for p, label := range map[volume.Vec]uint32{{62, 21, 3}: 0, {63, 5, 5}: 1, {64, 5, 5}: 1, {70, 66, 9}: 2} {
		want[size.Index(p)] = label
	}
	expect(t, "after all", l.Source(), want)
	if _, _, zero := l.Source().(volume.Bounder).Bounds(volume.Region{Box: volume.Block(volume.Vec{}, volume.Vec{64, 64, 64})}); zero {
		t.Error("a brick that was painted is taken for zero")
	}
}

func TestAnotherProgramsWritesAreMerged(t *testing.T) {
	info, stem := image().Info(), stemIn(t.TempDir())
	ours := open(t, cpu.Open(), info, stem, true)
	must(t, ours.Edit().Paint(dot(1, 0, 0, 1)))
	must(t, save(ours))
	must(t, ours.Edit().Paint(dot(2, 0, 0, 2)))
	pythontest.Run(t, "-c", "import sys, zarr; a = zarr.open(sys.argv[1])['0']; a[0, 0, 0, 0, 2:4] = 8; a[0, 0, 0, 0, 134] = 9", ours.Folder().String())
	must(t, save(ours))
	want := make([]uint32, info.Size().Count())
	want[1], want[2], want[3], want[134] = 1, 2, 8, 9
	expect(t, "merged", ours.Source(), want)
	expect(t, "saved", open(t, cpu.Open(), info, stem, true).Source(), want)
}

func TestLayersFollowAGrowingImageAndSpareOtherStores(t *testing.T) {
	stem := stemIn(t.TempDir())
	thin := volumetest.Random(0, volume.Uint8, volume.Vec{300, 40, 2}, 1, 1, volumetest.Chunks(300, 40, 1)).Info()
	thick := volumetest.Random(0, volume.Uint8, volume.Vec{300, 40, 40}, 1, 1, volumetest.Chunks(300, 40, 1)).Info()
	l := open(t, cpu.Open(), thin, stem, true)
	must(t, l.Edit().Paint(Stroke{From: scene.Point{200, 8, 0}, To: scene.Point{200, 8, 1}, Radius: 6, Label: 3}))
	must(t, save(l))
	want := append(level(t, l.Source(), 0), make([]uint32, 300*40*38)...)
	must(t, l.Grow(thick))
	expect(t, "grown", l.Source(), want)
	expect(t, "opened larger", open(t, cpu.Open(), thick, stem, true).Source(), want)
	if other := open(t, cpu.Open(), image().Info(), stem, true); !other.Empty() || !strings.HasSuffix(other.Folder().Key, "layer-2.ome.zarr") {
		t.Errorf("a layer of another image takes %v", other.Folder())
	}
}

func TestSavingElsewhereTakesAllAlong(t *testing.T) {
	info, first, second := image().Info(), stemIn(t.TempDir()), stemIn(t.TempDir())
	earlier := open(t, cpu.Open(), info, first, true)
	must(t, earlier.Edit().Paint(dot(130, 0, 0, 1)))
	must(t, save(earlier))
	l := open(t, cpu.Open(), info, first, true)
	must(t, l.Edit().Paint(dot(2, 0, 0, 2)))
	must(t, l.Relocate(t.Context(), second))
	must(t, save(l))
	want := make([]uint32, info.Size().Count())
	want[130] = 1
	expect(t, "the first store", open(t, cpu.Open(), info, first, true).Source(), want)
	want[2] = 2
	expect(t, "the second", open(t, cpu.Open(), info, second, true).Source(), want)
}

func TestAStoreThatAppearsMeanwhileIsLeftAlone(t *testing.T) {
	stem := stemIn(t.TempDir())
	labels, values := open(t, cpu.Open(), image().Info(), stem, true), open(t, cpu.Open(), image().Info(), stem, false)
	must(t, labels.Edit().Paint(dot(1, 1, 1, 1)))
	must(t, save(values))
	if err := save(labels); err == nil || !strings.Contains(err.Error(), "left as it is") || !labels.Unsaved() {
		t.Errorf("saving over another store gave %v", err)
	}
}
