package filter

import (
	"fmt"

	"voxview/internal/base/parallel"
	"voxview/internal/volume"
)

// Costs are estimates, in a kernel's reads of one neighbour.
const (
	// loadCost is that of bringing a voxel into a work box, and decodeCost that of reading a byte of the input.
	loadCost, decodeCost = 8, 8
	// A preview may cost maxCostRatio times what it would with ample memory, or more by negligibleCost, which is a few
	// seconds of one core.
	maxCostRatio, negligibleCost = 2, 1 << 34
)

// MemoryError refuses a preview that could not run, or would do its work many times over, in the memory that it has.
// With less on the device, pieces shrink and their margins dominate. With less on the host, every piece decodes the same
// chunks again.
type MemoryError struct {
	Chain Chain
	// DeviceBytes is enough to work in, and HostBytes enough for the input's cache. Each is 0 if what there is will do.
	DeviceBytes, HostBytes int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("a preview of %v needs more memory: %d bytes on the device and %d on the host", e.Chain, e.DeviceBytes, e.HostBytes)
}

// checkPreviewCost compares the preview of the whole volume with what it would cost in the memory that a job has.
func (r *Result) checkPreviewCost() error {
	idealPiece, err := r.pieceWithin(max(r.options.Budget, DefaultBudget))
	if err != nil {
		return err
	}
	ideal := r.previewCost(idealPiece, r.inputWorkingSet(idealPiece))
	affordable := func(piece volume.Vec, cacheBytes int64) bool {
		return r.previewCost(piece, cacheBytes) <= max(maxCostRatio*ideal, ideal+negligibleCost)
	}

	needs := &MemoryError{Chain: r.chain}
	budget := r.options.Budget
	piece, err := r.pieceWithin(budget)
	// This ends at the ideal piece, if not before.
	for err != nil || !affordable(piece, r.inputWorkingSet(piece)) {
		budget += max(budget/8, 1<<20)
		needs.DeviceBytes = budget
		piece, err = r.pieceWithin(budget)
	}
	if !affordable(piece, r.input.CacheBudget()) {
		needs.HostBytes = r.inputWorkingSet(piece)
	}
	if needs.DeviceBytes > 0 || needs.HostBytes > 0 {
		return needs
	}
	return nil
}

// previewCost is that of every piece of the finest level. Groups come in any order, so it assumes that none finds the
// chunks of another in the cache.
func (r *Result) previewCost(piece volume.Vec, cacheBytes int64) float64 {
	size := r.info.Size()
	cells := func(cell volume.Vec) float64 { return countOf(size.CeilDiv(cell)) }
	decodedTogether := piece
	if cacheBytes >= r.inputWorkingSet(piece) {
		decodedTogether = r.groupFor(piece)
	}
	decoded := cells(decodedTogether) * float64(r.inputBytes(decodedTogether))
	if float64(cacheBytes) >= r.inputLevelBytes() {
		decoded = r.inputLevelBytes()
	}
	return cells(piece)*r.programs[0].cost(piece.Min(size)) + decodeCost*decoded
}

// inputWorkingSet is the cache in which the groups that are under way decode each of their chunks once.
func (r *Result) inputWorkingSet(piece volume.Vec) int64 {
	group := r.groupFor(piece)
	groups := groupsAtOnce(min(parallel.Cores, maxLanes)+r.readAhead(), group, piece)
	// The cache rounds buffers up, and has records of its own.
	return int64(min(float64(groups)*float64(r.inputBytes(group)), r.inputLevelBytes()) * 9 / 8)
}

// inputBytes is the size of the input's chunks that a box of a grid needs, with its margin.
func (r *Result) inputBytes(size volume.Vec) int64 {
	info := r.input.Info()
	level, reach := info.Levels[0], r.programs[0].reach
	chunks := volume.Box{Min: size, Max: size.Add(size)}.Grow(reach).Blocks(level.Chunk.Size).Size()
	return int64(chunks.Min(level.Size.CeilDiv(level.Chunk.Size)).Count()) * int64(info.ChunkBytes(0))
}

// inputLevelBytes is the size of all chunks of one of the input's channels and time points.
func (r *Result) inputLevelBytes() float64 {
	info := r.input.Info()
	level := info.Levels[0]
	return countOf(level.Size.CeilDiv(level.Chunk.Size)) * float64(info.ChunkBytes(0))
}

// cost is that of computing a box. A pass runs over whole planes of the work box, but only those that are still needed.
func (p *program) cost(size volume.Vec) float64 {
	box := p.box(size)
	cost := loadCost * countOf(box)
	for _, pass := range p.passes {
		box[2] -= 2 * pass.Reach[2]
		neighbours := pass.Reach.Add(pass.Reach).Add(volume.Vec{1, 1, 1})
		cost += countOf(box) * countOf(neighbours)
	}
	return cost
}

// countOf is Vec.Count for sizes whose product may pass the range of an integer.
func countOf(size volume.Vec) float64 { return float64(size[0]) * float64(size[1]) * float64(size[2]) }
