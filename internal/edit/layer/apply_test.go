package layer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"voxview/internal/device"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// objects is an image of zeros with two components: two voxels across a border of chunks, and one more.
func objects() *volumetest.Memory {
	source := image()
	clear(source.Data)
	for _, p := range []volume.Vec{{63, 5, 5}, {64, 5, 5}, {70, 66, 9}} {
		source.From(p, 0, 0)[0] = 1
	}
	return source
}

func TestComponentsGetNewIDsAndSpareStrokes(t *testing.T) {
	source, parent := objects(), t.TempDir()
	earlier := open(t, source.Info(), parent)
	paint(t, earlier, dot(130, 0, 0, 7), dot(64, 5, 5, 2))
	must(t, save(earlier))

	l := open(t, source.Info(), parent)
	job, outcome := applyToAll(t, l, source, "components:1,1", 0)
	expectLabels(t, "over saved strokes", l, map[volume.Vec]uint32{{130, 0, 0}: 7, {64, 5, 5}: 2, {63, 5, 5}: 8, {70, 66, 9}: 9})
	var table strings.Builder
	must(t, outcome.Measurement.WriteCSV(&table))
	if outcome.FirstLabel != 8 || outcome.Spared != 1 || !strings.Contains(table.String(), "\n0,0,9,1,70,66,9,") {
		t.Errorf("the outcome is %+v, and the table\n%s", outcome, &table)
	}
	must(t, job.Undo(t.Context()))
	if _, again := applyToAll(t, l, source, "components:1,1", 0); again.FirstLabel != 8 {
		t.Errorf("after an undo the ids start at %d", again.FirstLabel)
	}

	// A component that has been touched up is a stroke from then on. The other is replaced.
	paint(t, l, dot(62, 5, 5, 8))
	applyToAll(t, l, source, "components:1,1", 0)
	expectLabels(t, "applied again", l, map[volume.Vec]uint32{{130, 0, 0}: 7, {64, 5, 5}: 2, {63, 5, 5}: 8, {62, 5, 5}: 8, {70, 66, 9}: 11})
}

func TestAThresholdGetsAFreeIDAndSparesStrokes(t *testing.T) {
	for wanted, given := range map[uint32]uint32{2: 8, 7: 8, 3: 3, 20: 20} {
		source, parent := objects(), t.TempDir()
		earlier := open(t, source.Info(), parent)
		paint(t, earlier, dot(130, 0, 0, 7), dot(64, 5, 5, 2))
		must(t, save(earlier))
		for _, l := range []*Layer{earlier, open(t, source.Info(), parent)} {
			applyToAll(t, l, source, "threshold:1,1", wanted)
			_, outcome := applyToAll(t, l, source, "threshold:1,1", given)
			expectLabels(t, fmt.Sprint("asked for ", wanted), l, map[volume.Vec]uint32{{130, 0, 0}: 7, {64, 5, 5}: 2, {63, 5, 5}: given, {70, 66, 9}: given})
			if outcome.Spared != 1 {
				t.Errorf("%d voxels were spared", outcome.Spared)
			}
		}
	}
}

func TestIDsNeverWrapAround(t *testing.T) {
	l := open(t, image().Info(), t.TempDir())
	paint(t, l, dot(0, 0, 0, math.MaxUint32-1))
	if _, err := l.Edit().reserveIDs(t.Context(), 2, 0); !errors.Is(err, errNoFreeIDs) {
		t.Errorf("got %v", err)
	}
}

// Whichever writes first and whichever is released first, the stroke wins, and undoing it shows the threshold.
func TestAStrokeBeatsAConcurrentThreshold(t *testing.T) {
	orders := map[string]int64{
		"fill paint endFill endPaint": 1, "fill paint endPaint endFill": 1,
		"paintThenFill endFill endPaint": 1, "paintThenFill endPaint endFill": 1,
		"paint endPaint fill endFill": 0, "fill endFill paint endPaint": 0, "paint fill endFill endPaint": 0,
	}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		for order, wantMerges := range orders {
			source, options := objects(), optionsIn(t, t.TempDir())
			options.DeviceBytes, options.HostBytes = 8<<20, 32<<20
			l := openWith(t, dev, source.Info(), options)
			fill, brush := l.Edit(), l.Edit()
			actions := map[string]func(){
				"fill":     func() { apply(t, fill, source, "threshold:1,1", source.Info().Levels[0].Bounds(), 5) },
				"paint":    func() { must(t, errors.Join(brush.Paint(dot(63, 5, 5, 9)), brush.Paint(dot(0, 0, 0, 9)))) },
				"endFill":  fill.End,
				"endPaint": brush.End,
			}
			// This stroke comes after the job has acquired, and before its first write.
			actions["paintThenFill"] = func() {
				run := newRun(t, source, "threshold:1,1", source.Info().Levels[0].Bounds(), 5)
				paintOnce := sync.OnceFunc(actions["paint"])
				run.Options.Pace = func(context.Context) { paintOnce() }
				_, err := fill.Apply(t.Context(), run)
				must(t, err)
			}
			for name := range strings.FieldsSeq(order) {
				actions[name]()
			}
			expectLabels(t, order, l, map[volume.Vec]uint32{{0, 0, 0}: 9, {63, 5, 5}: 9, {64, 5, 5}: 5, {70, 66, 9}: 5})
			if merges := l.Stats().Merges; merges != wantMerges {
				t.Errorf("%s: %d merges, want %d", order, merges, wantMerges)
			}
			must(t, brush.Undo(t.Context()))
			expectLabels(t, order+", without the stroke", l, map[volume.Vec]uint32{{63, 5, 5}: 5, {64, 5, 5}: 5, {70, 66, 9}: 5})
			must(t, fill.Undo(t.Context()))
			expectLabels(t, order+", without either", l, nil)
		}
	})
}

func TestStrokesRaceAJobInTinyCaches(t *testing.T) {
	for _, chain := range []string{"threshold:128,255", "components:200,255"} {
		source := image()
		size := source.Info().Size()
		alone := open(t, source.Info(), t.TempDir())
		applyToAll(t, alone, source, chain, 5)
		l := open(t, source.Info(), t.TempDir())
		fill := l.Edit()
		var strokes []*Edit
		painted := map[int]uint32{}
		var painter sync.WaitGroup
		painter.Go(func() {
			for x := 0; x < size[0]; x += 6 {
				brush := l.Edit()
				if err := brush.Paint(dot(x, x/2, 4, 1)); err != nil {
					t.Error(err)
				}
				brush.End()
				strokes = append(strokes, brush)
				painted[size.Index(volume.Vec{x, x / 2, 4})] = 1
				_, _ = l.Source().ReadChunk(t.Context(), volume.ChunkID{Level: 1}, make([]byte, l.chunk.Count()*voxelBytes))
			}
		})
		outcome := apply(t, fill, source, chain, volume.Box{Max: size}, 5)
		painter.Wait()
		fill.End()

		filled := level(t, alone.Source(), 0)
		for i, label := range filled {
			if label != 0 && outcome.Measurement != nil {
				filled[i] += outcome.FirstLabel - 1
			}
		}
		both := slices.Clone(filled)
		for at, label := range painted {
			both[at] = label
		}
		expect(t, chain, l.Source(), both)
		for _, brush := range slices.Backward(strokes) {
			must(t, brush.Undo(t.Context()))
		}
		expect(t, chain+" without the strokes", l.Source(), filled)
		must(t, fill.Undo(t.Context()))
		expectLabels(t, chain+" undone", l, nil)
	}
}
