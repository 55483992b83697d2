package layer

import (
	"bytes"
	"math"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestAppliedValuesAreSavedForOtherReaders(t *testing.T) {
	source, options := image(), optionsIn(t, t.TempDir())
	options.Labels = false
	size := source.Info().Size()
	l := openWith(t, cpu.Open(), source.Info(), options)
	applyToAll(t, l, source, "gaussian:0", 0)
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
	apply(t, zeros, source, "threshold:300,400+gaussian:0", volume.Box{Max: volume.Vec{70, 70, 19}}, 0)
	zeros.End()
	must(t, save(l))
	if got := level(t, l.Source(), 0); got[69] != 0 || got[70] != want[70] {
		t.Errorf("beside the edge of a box of zeros are %v", got[69:71])
	}
	must(t, zeros.Undo(t.Context()))
	must(t, save(l))
	expect(t, "opened again", openWith(t, cpu.Open(), source.Info(), options).Source(), want)
	const script = "import sys, zarr; g = zarr.open(sys.argv[1], 'r'); " +
		"sys.stdout.buffer.write(g[g.attrs['multiscales'][0]['datasets'][0]['path']][:].tobytes())"
	if !bytes.Equal(pythontest.Run(t, "-c", script, l.Folder()), device.Reinterpret[byte](want)) {
		t.Error("zarr-python reads other values")
	}
}

func TestTheShapeOfAStroke(t *testing.T) {
	l := open(t, image().Info(), t.TempDir())
	whole := volume.Region{Box: image().Info().Levels[0].Bounds()}
	if _, _, zero := l.Source().(volume.Bounder).Bounds(whole); !zero {
		t.Error("a new layer is not known to be zero")
	}
	paint(t, l, Segment{From: scene.Point{60, 20, 3}, To: scene.Point{68, 20, 3}, Radius: 1, Flat: true, Axis: 2, Label: 7})
	paint(t, l, dot(62, 21, 3, 0), dot(-5, 500, 3, 7))
	want := map[volume.Vec]uint32{}
	for x := 60; x <= 68; x++ {
		for _, p := range []volume.Vec{{x - 1, 20, 3}, {x + 1, 20, 3}, {x, 19, 3}, {x, 21, 3}} {
			want[p] = 7
		}
	}
	delete(want, volume.Vec{62, 21, 3})
	expectLabels(t, "after all", l, want)
	if _, _, zero := l.Source().(volume.Bounder).Bounds(whole); zero {
		t.Error("a layer that was painted is taken for zero")
	}
}

func TestUndoingEverythingLeavesNothingUnsaved(t *testing.T) {
	l := open(t, image().Info(), t.TempDir())
	paint(t, l, dot(1, 1, 1, 1))
	must(t, save(l))
	must(t, paint(t, l, dot(2, 2, 2, 2), dot(100, 2, 2, 2)).Undo(t.Context()))
	if l.Unsaved() {
		t.Error("it is unsaved")
	}
}

func TestLayersFollowAGrowingImage(t *testing.T) {
	parent := t.TempDir()
	thin := volumetest.Random(0, volume.Uint8, volume.Vec{300, 40, 2}, 1, 1, volumetest.Chunks(300, 40, 1)).Info()
	thick := volumetest.Random(0, volume.Uint8, volume.Vec{300, 40, 40}, 1, 1, volumetest.Chunks(300, 40, 1)).Info()
	l := open(t, thin, parent)
	paint(t, l, Segment{From: scene.Point{200, 8, 0}, To: scene.Point{200, 8, 1}, Radius: 6, Label: 3})
	must(t, save(l))
	want := append(level(t, l.Source(), 0), make([]uint32, 300*40*38)...)
	must(t, l.Grow(thick))
	expect(t, "grown", l.Source(), want)
	expect(t, "opened larger", open(t, thick, parent).Source(), want)
	paint(t, l, dot(0, 0, 39, 4))
	must(t, save(l))
	want[300*40*39] = 4
	expectStore(t, "saved larger", l.Folder(), want)
}
