package loader

import (
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
)

// summariesPerGeneration makes the two generations take about 16 MiB when full.
const summariesPerGeneration = 1 << 17

// summaries remember the ranges of bricks that took no slot, so that they outlive the eviction of their page. When the
// newer generation is full, the older one is forgotten.
type summaries struct{ newer, older map[summaryKey]brick.Range }

type summaryKey struct {
	space, level int32
	index        [3]int32
}

func summaryKeyOf(key vm.Key) summaryKey {
	return summaryKey{key.Space.ID, int32(key.Level), [3]int32{int32(key.Index[0]), int32(key.Index[1]), int32(key.Index[2])}}
}

func (s *summaries) find(key vm.Key) (brick.Range, bool) {
	values, ok := s.newer[summaryKeyOf(key)]
	if !ok {
		values, ok = s.older[summaryKeyOf(key)]
	}
	return values, ok
}

func (s *summaries) add(key vm.Key, values brick.Range) {
	if s.newer == nil || len(s.newer) >= summariesPerGeneration {
		s.older, s.newer = s.newer, map[summaryKey]brick.Range{}
	}
	s.newer[summaryKeyOf(key)] = values
}

func (s *summaries) forget(key vm.Key) {
	delete(s.newer, summaryKeyOf(key))
	delete(s.older, summaryKeyOf(key))
}
