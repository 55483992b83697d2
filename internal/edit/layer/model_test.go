package layer

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"voxview/internal/volume"
)

// modelWindow is a layer beside a plain account of what it should hold. Each window paints voxels of its own, in the
// chunks that the other paints too.
type modelWindow struct {
	*Layer
	labels  map[int]uint32
	history []modelStep
}

type modelStep struct {
	edit   *Edit
	x      int
	before uint32
}

func TestRandomWorkInTwoWindowsAgreesWithAPlainModel(t *testing.T) {
	info := strip()
	voxels := func(labels map[int]uint32) []uint32 {
		all := make([]uint32, info.Size().Count())
		// Eight voxels outvote the zeros around them, so every label shows on the next level too.
		for x, label := range labels {
			for p := range (volume.Box{Min: volume.Vec{x, 0, 0}, Max: volume.Vec{x + 2, 2, 2}}).Cells() {
				all[info.Size().Index(p)] = label
			}
		}
		return all
	}
	for seed := range uint64(4) {
		random, parent := rand.New(rand.NewPCG(seed, 0)), t.TempDir()
		saved := map[int]uint32{}
		var windows [2]modelWindow
		for i := range windows {
			windows[i] = modelWindow{Layer: journaled(t, info, parent), labels: map[int]uint32{}}
		}
		for step := range 50 {
			number := random.IntN(len(windows))
			w, when := &windows[number], fmt.Sprint("seed ", seed, ", step ", step)
			switch op := random.IntN(12); {
			case op < 5:
				x, label := 40*random.IntN(4)+2*number, uint32(random.IntN(2)*(step+1))
				var cube []Segment
				for p := range (volume.Box{Max: volume.Vec{2, 2, 2}}).Cells() {
					cube = append(cube, dot(x+p[0], p[1], p[2], label))
				}
				w.history = append(w.history, modelStep{paint(t, w.Layer, cube...), x, w.labels[x]})
				w.labels[x] = label
			case op < 6 && len(w.history) > 0:
				last := w.history[len(w.history)-1]
				must(t, last.edit.Undo(t.Context()))
				w.labels[last.x] = last.before
				w.history = w.history[:len(w.history)-1]
			case op < 8:
				must(t, w.Refresh(t.Context()))
				seen := maps.Clone(saved)
				maps.Copy(seen, w.labels)
				expect(t, when, w.Source(), voxels(seen))
			case op < 9:
				must(t, w.Checkpoint(true))
				crash(w.Layer)
				w.Layer, w.history = recovered(t, info, parent), nil
			default:
				must(t, save(w.Layer))
				maps.Copy(saved, w.labels)
				expectStore(t, when, storeIn(parent), voxels(saved))
			}
		}
	}
}
