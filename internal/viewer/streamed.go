package viewer

import (
	"errors"
	"fmt"
	"strings"

	"voxview/internal/filter"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

const resultCacheBytes = 96 << 20

// streamedResults owns the filter results that are computed outside the cache and read through the loader: components,
// and chains that are too wide for the processor.
type streamedResults struct {
	budget budget
	lender volume.Lender

	// byName has the open results, by the text of their chain and their baselines.
	byName map[string]*source
	// cache holds their chunks in borrowed memory. It and giveBack are set exactly while a result is open.
	cache    *hostcache.Cache
	giveBack func()
}

func (s *streamedResults) find(name string) *source { return s.byName[name] }

func (s *streamedResults) open(name string, chain filter.Chain, baselines filter.Baselines, image *source) (*source, error) {
	input := image.reader
	// The loan comes first, since the preview plans with what is left for its input.
	if len(s.byName) == 0 {
		var bytes int64
		bytes, s.giveBack = s.lender.Borrow(resultCacheBytes)
		s.cache = hostcache.New(bytes)
		s.byName = map[string]*source{}
	}
	defer s.giveBackIfUnused()
	preview, err := filter.OpenPreview(s.budget.device, input, chain, s.budget.streamedFilterBytes(), baselines)
	if shortage, ok := errors.AsType[*filter.MemoryError](err); ok {
		return nil, adviseOn(shortage, input.CacheStats())
	}
	if err != nil {
		return nil, err
	}
	encoding := brick.EncodingOf(preview.Info())
	if chain.Labels() {
		encoding = brick.LabelEncoding(chain.Last().Output)
	}
	result := resultSource(voxels.NewReader(preview, s.cache), encoding)
	if chain.KeepsBaseline() {
		result.baselines = baselines
	}
	result.streamed = true
	if !chain.Labels() && result.levels[0].Size == image.levels[0].Size && len(result.levels) == len(image.levels) {
		result.input, result.chain = image, chain
	}
	s.byName[name] = result
	return result, nil
}

// adviseOn turns what a preview needs into the flags that would give it that.
func adviseOn(shortage *filter.MemoryError, host hostcache.Stats) error {
	var flags []string
	if shortage.DeviceBytes > 0 {
		// The window keeps up to a quarter of a small budget for its jobs, and the flag must allow for that.
		flags = append(flags, fmt.Sprintf("--device-cache at least %dMiB", shortage.DeviceBytes*filterFraction*4/3>>20+1))
	}
	if shortage.HostBytes > 0 {
		// Loans grow at most in proportion to the cache, and the garbage collector keeps up to a sixteenth.
		withLoans := float64(shortage.HostBytes) * float64(host.Budget+host.Lent) / float64(max(host.Budget, 1))
		flags = append(flags, fmt.Sprintf("--host-cache at least %dMiB", int64(withLoans)*16/15>>20+1))
	}
	return fmt.Errorf("there is too little memory to preview %v without doing the work many times over; give %s, or use voxview process",
		shortage.Chain, strings.Join(flags, " and "))
}

// close frees a result, which no address space may read any more.
func (s *streamedResults) close(name string) {
	reader := s.byName[name].reader
	reader.Source().Close()
	reader.Close()
	delete(s.byName, name)
	s.giveBackIfUnused()
}

func (s *streamedResults) giveBackIfUnused() {
	if len(s.byName) == 0 {
		s.giveBack()
		s.cache, s.giveBack = nil, nil
	}
}

func (s *streamedResults) closeAll() {
	for name := range s.byName {
		s.close(name)
	}
}
