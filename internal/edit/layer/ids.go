package layer

import (
	"context"
	"errors"
	"math"
	"slices"

	"voxview/internal/volume"
)

var errNoFreeIDs = errors.New("the labels already use ids so high that too few are left above them")

// labelIDs tells which labels a run may replace: those that an earlier run in this window wrote, and that nobody has
// painted with. Any other, as from the store, may be somebody's stroke.
type labelIDs struct {
	painted    map[uint32]bool
	maxPainted uint32
	applied    []idRange
}

// idRange is the ids from first to last, which a run was given.
type idRange struct {
	first, last uint32
	run         *Edit
}

func (ids *labelIDs) notePainted(id uint32) {
	ids.painted[id] = true
	ids.maxPainted = max(ids.maxPainted, id)
}

// protectAll follows writes from elsewhere, which may have painted with any id.
func (ids *labelIDs) protectAll() { ids.applied = nil }

func (ids *labelIDs) withdraw(run *Edit) {
	ids.applied = slices.DeleteFunc(ids.applied, func(r idRange) bool { return r.run == run })
}

func (ids *labelIDs) replaceable(id uint32) bool {
	if id == 0 {
		return true
	}
	return slices.ContainsFunc(ids.applied, func(r idRange) bool { return r.first <= id && id <= r.last }) && !ids.painted[id]
}

// reserveIDs gives a run count ids in a row, above all that are in use, and returns the first. A run that needs only
// one gets the one that it prefers, if that is not 0 and is nobody else's.
func (e *Edit) reserveIDs(ctx context.Context, count int64, preferred uint32) (first uint32, err error) {
	l := e.layer
	if err := l.loadAll(ctx); err != nil {
		return 0, err
	}
	if err := l.flushDirty(); err != nil {
		return 0, err
	}
	free, err := l.isFree(ctx, preferred)
	if err != nil {
		return 0, err
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	first = preferred
	if !free || l.ids.painted[preferred] {
		maxUsed := l.ids.maxPainted
		for id, content := range l.backing.extents {
			if id.Level == 0 {
				maxUsed = max(maxUsed, content.maxLabel)
			}
		}
		if int64(maxUsed)+count > math.MaxUint32 {
			return 0, errNoFreeIDs
		}
		first = maxUsed + 1
	}
	l.ids.applied = append(l.ids.applied, idRange{first, first + uint32(count) - 1, e})
	return first, nil
}

// isFree reports whether no voxel has a label, or only those that a run may replace. All chunks must have been loaded.
func (l *Layer) isFree(ctx context.Context, label uint32) (bool, error) {
	if label == 0 {
		return false, nil
	}
	var candidates []volume.ChunkID
	l.mutex.Lock()
	if !l.ids.replaceable(label) {
		for id, content := range l.backing.extents {
			if id.Level == 0 && content.maxLabel >= label {
				candidates = append(candidates, id)
			}
		}
	}
	l.mutex.Unlock()
	voxels := make([]uint32, l.chunk.Count())
	for _, id := range candidates {
		if err := l.locked(func() error { return l.backing.Load(id, voxels) }); err != nil {
			return false, err
		}
		if slices.Contains(voxels, label) || ctx.Err() != nil {
			return false, ctx.Err()
		}
	}
	return true, nil
}
