package viewer

import (
	"errors"

	"voxview/internal/device"
	"voxview/internal/filter"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm/brick"
	"voxview/internal/volume/pyramid"
)

const (
	// Filters work in an eighth of the device's budget, beside the cache.
	workFraction, leastWork = 8, 8 << 20
	resultCacheBytes        = 96 << 20
	// mostLabelled is the largest volume whose components a view waits for. Of a larger one it shows their set.
	mostLabelled = 1 << 30
	maskColor    = "#ffb000"
)

// results are the filters' results that come through the loader, because the processor cannot make them brick by brick:
// what has been applied or drawn, components, and blurs that are too wide for the cache.
type results struct {
	applied, drawn *source
	streamed       map[string]*source
	// The streamed ones have a cache, for as long as there are any.
	cache    *hostcache.Cache
	giveBack func()
}

// resultClaimant sizes the cache for results whose levels are made from the finest, whatever levels the image has.
func resultClaimant(image *source) *source {
	info := *image.reader.Info()
	info.Levels = pyramid.FromFinest(&info)
	return &source{geometry: geometryOf(&info), reader: image.reader}
}

func resultSource(reader *voxels.Reader, encoding brick.Encoding) *source {
	encoding.Format = device.Float32
	return &source{geometry: geometryOf(reader.Info()), reader: reader, encoding: encoding, pool: resultPool, levels: reader.Info().Levels}
}

// sourceFor returns what a scene of the image is drawn from. If that holds the filter's result already, it takes the
// filter out of the scene.
func (e *engine) sourceFor(s *scene.Scene) (from *source, err error) {
	switch {
	case s.Filter.IsZero():
		return e.image, nil
	case !s.Filter.Applied:
		if from, err = e.streamedFor(s); from == nil {
			return e.image, err
		}
	case e.viewer.options.Applied == nil:
		return nil, errors.New("this view shows a result that was applied in the window; open the saved result as a dataset")
	default:
		if e.results.applied == nil {
			e.results.applied = resultSource(e.viewer.options.Applied, brick.TrueValues())
		}
		from = e.results.applied
	}
	*s = s.Clone()
	s.Filter, s.Level, s.Nearest = scene.Filter{}, min(s.Level, len(from.levels)-1), s.Nearest || from.encoding.Labels()
	for i := range s.Channels {
		s.Channels[i].Visible = s.Channels[i].Visible && !s.Channels[i].Coverage
	}
	return from, nil
}

// usesResults reports whether a view needs the results' pool. Drawn labels share it, so they cost nothing until used.
func usesResults(s *scene.Scene) bool {
	return !s.Filter.IsZero() || s.Labels.Visible && (s.Labels.Drawn || s.Labels.Filter != "")
}

// overlayOf returns what lies over a view, and the scene that draws it. The source is nil if nothing does.
func (e *engine) overlayOf(s scene.Scene) (*source, scene.Scene) {
	from, drawn := e.labels, e.viewer.options.Drawn
	switch {
	case !s.Labels.Visible, s.Labels.Filter == "" && s.Labels.Drawn && drawn == nil:
		return nil, s
	case s.Labels.Filter != "":
		mask := labelScene(s, s.Time+1)
		mask.Filter, mask.Channels = scene.Preview(s.Labels.Filter), make([]scene.Channel, len(s.Channels))
		for i := range mask.Channels {
			mask.Channels[i] = scene.Channel{Visible: i == s.Labels.Channel, Window: [2]float64{0, 1}, Colormap: maskColor, Opacity: 1}
		}
		return e.image, mask
	case s.Labels.Drawn:
		if e.results.drawn == nil {
			e.results.drawn = resultSource(drawn, brick.LabelEncoding(drawn.Info().DType))
		}
		from = e.results.drawn
	case from == nil:
		return nil, s
	}
	return from, labelScene(s, from.reader.Info().Timepoints)
}

// streamedFor is nil if the processor can do the scene's filter.
func (e *engine) streamedFor(s *scene.Scene) (*source, error) {
	chain, err := filter.Parse(s.Filter.Chain)
	if err != nil {
		return nil, err
	}
	size, r := e.image.levels[0].Size, &e.results
	labels := chain.Labels() && size[0]*size[1] <= mostLabelled && size.Count() <= mostLabelled
	if !labels && chain.FitsCache(e.image.levels[0], render.ShapeFor(s, e.image.solid), e.config.Pools[imagePool].Slots) {
		return nil, nil
	}
	if from := r.streamed[s.Filter.Chain]; from != nil {
		return from, nil
	}
	e.dropUnusedResults()
	encoding := brick.TrueValues()
	if labels {
		encoding = brick.LabelEncoding(chain.Last().Output)
	} else {
		chain = chain.Unlabelled()
	}
	options := filter.Options{Budget: max(e.budget()/workFraction, leastWork), Floats: true, Preview: true}
	result, err := filter.Open(e.device, e.image.reader, chain, options)
	if err != nil {
		return nil, err
	}
	if len(r.streamed) == 0 {
		bytes, giveBack := e.viewer.options.Lender.Borrow(resultCacheBytes)
		r.streamed, r.cache, r.giveBack = map[string]*source{}, hostcache.New(bytes), giveBack
	}
	r.streamed[s.Filter.Chain] = resultSource(voxels.NewReader(result, r.cache), encoding)
	return r.streamed[s.Filter.Chain], nil
}

func (e *engine) dropUnusedResults() {
	inUse := map[*source]bool{}
	for held := range e.spaces.interests() {
		inUse[held.source] = true
	}
	for filter, from := range e.results.streamed {
		if !inUse[from] {
			e.dropResult(filter)
		}
	}
}

func (e *engine) dropResult(filter string) {
	for _, held := range e.spaces.held {
		if held.source == e.results.streamed[filter] {
			e.spaces.drop(held)
		}
	}
	e.results.drop(filter)
}

func (r *results) drop(filter string) {
	reader := r.streamed[filter].reader
	reader.Source().Close()
	reader.Close()
	if delete(r.streamed, filter); len(r.streamed) == 0 {
		r.cache = nil
		r.giveBack()
	}
}

func (r *results) close() {
	for filter := range r.streamed {
		r.drop(filter)
	}
}
