package viewer

import (
	"voxview/internal/device"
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
	device device.Device
	// deviceBytes is the memory in which each result works.
	deviceBytes int64
	lender      volume.Lender

	// byName has the open results, by the text of their chain.
	byName map[string]*source
	// cache holds their chunks in borrowed memory. It and giveBack are set exactly while a result is open.
	cache    *hostcache.Cache
	giveBack func()
}

func (s *streamedResults) find(name string) *source { return s.byName[name] }

func (s *streamedResults) open(name string, chain filter.Chain, input *voxels.Reader) (*source, error) {
	result, err := filter.Open(s.device, input, chain, filter.Options{Budget: s.deviceBytes, Floats: true, Preview: true})
	if err != nil {
		return nil, err
	}
	if len(s.byName) == 0 {
		var bytes int64
		bytes, s.giveBack = s.lender.Borrow(resultCacheBytes)
		s.cache = hostcache.New(bytes)
		s.byName = map[string]*source{}
	}
	encoding := brick.TrueValues()
	if chain.Labels() {
		encoding = brick.LabelEncoding(chain.Last().Output)
	}
	s.byName[name] = resultSource(voxels.NewReader(result, s.cache), encoding)
	return s.byName[name], nil
}

// close frees a result, which no address space may read any more.
func (s *streamedResults) close(name string) {
	reader := s.byName[name].reader
	reader.Source().Close()
	reader.Close()
	delete(s.byName, name)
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
