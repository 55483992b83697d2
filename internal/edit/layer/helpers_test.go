package layer

import (
	"context"
	"path/filepath"
	"slices"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/format/dataset"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/volumetest"
)

// image is 3×2×1 chunks.
func image() *volumetest.Memory {
	return volumetest.Random(1, volume.Uint8, volume.Vec{135, 70, 19}, 1, 1, volumetest.Chunks(50, 50, 19))
}

// strip is three chunks, and then two levels more.
func strip() *volume.Info {
	return volumetest.Random(0, volume.Uint8, volume.Vec{130, 9, 9}, 1, 1, volumetest.Chunks(130, 9, 9)).Info()
}

var testDataset = dataset.ID{Location: "test"}

func storeIn(parent string) string { return filepath.Join(parent, "layer.ome.zarr") }

func optionsIn(t testing.TB, parent string) Options {
	return Options{Labels: true, Dataset: testDataset, Folder: storeIn(parent), Name: "layer", ScratchFolder: t.TempDir()}
}

// open gives a layer of labels room for two chunks on the device and two on the host.
func open(t testing.TB, info *volume.Info, parent string) *Layer {
	t.Helper()
	return openWith(t, cpu.Open(), info, optionsIn(t, parent))
}

func openWith(t testing.TB, dev device.Device, info *volume.Info, options Options) *Layer {
	t.Helper()
	l, err := Open(context.Background(), dev, info, options)
	must(t, err)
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

// expectLabels is expect for a layer that is zero but for some voxels.
func expectLabels(t testing.TB, when string, l *Layer, labels map[volume.Vec]uint32) {
	t.Helper()
	size := l.Source().Info().Size()
	want := make([]uint32, size.Count())
	for p, label := range labels {
		want[size.Index(p)] = label
	}
	expect(t, when, l.Source(), want)
}

func newRun(t testing.TB, source volume.Source, text string, box volume.Box, label uint32) Run {
	t.Helper()
	chain, err := filter.Parse(text)
	must(t, err)
	return Run{
		Chain: chain, Input: voxels.NewStreamingReader(source, 0), Region: volume.Region{Box: box}, Label: label,
		Options: filter.Options{Budget: 1 << 20}, Progress: func(float64) {},
	}
}

func apply(t testing.TB, edit *Edit, source volume.Source, text string, box volume.Box, label uint32) Outcome {
	t.Helper()
	outcome, err := edit.Apply(context.Background(), newRun(t, source, text, box, label))
	must(t, err)
	return outcome
}

// applyToAll is a whole job.
func applyToAll(t testing.TB, l *Layer, source volume.Source, text string, label uint32) (*Edit, Outcome) {
	t.Helper()
	edit := l.Edit()
	defer edit.End()
	return edit, apply(t, edit, source, text, source.Info().Levels[0].Bounds(), label)
}

func dot(x, y, z int, label uint32) Segment {
	at := scene.Point{float64(x), float64(y), float64(z)}
	return Segment{From: at, To: at, Label: label}
}

// paint is a whole stroke.
func paint(t testing.TB, l *Layer, segments ...Segment) *Edit {
	t.Helper()
	edit := l.Edit()
	defer edit.End()
	for _, segment := range segments {
		must(t, edit.Paint(segment))
	}
	return edit
}

func saveOptions(l *Layer) SaveOptions {
	return SaveOptions{Origin: func(string) Origin { return Origin{Dataset: l.options.Dataset} }, Progress: func(float64) {}}
}

func save(l *Layer) error { return l.Save(context.Background(), saveOptions(l)) }
