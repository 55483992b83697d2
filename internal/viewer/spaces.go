package viewer

import (
	"errors"
	"fmt"

	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/render"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/vm/loader"
	"voxview/internal/volume"
)

// source is a volume that the viewer draws: the image, or its labels.
type source struct {
	geometry
	reader   *voxels.Reader
	encoding brick.Encoding
	pool     int
	// levels are placed in the image's voxels.
	levels []volume.Level
}

func imageSource(reader *voxels.Reader) *source {
	info := reader.Info()
	return &source{geometryOf(info), reader, brick.EncodingOf(info), imagePool, info.Levels}
}

func labelSource(reader *voxels.Reader) *source {
	info := reader.Info()
	return &source{geometryOf(info), reader, brick.LabelEncoding(info.DType), labelPool, info.Levels}
}

// content is what an address space holds.
type content struct {
	source        *source
	channel, time int
	shape         brick.Shape
	filter        string
}

// holding is an address space, and where its bricks come from: an origin, or a filter over another holding.
type holding struct {
	content
	space  *vm.Space
	origin *loader.Origin
	input  *holding
	// used orders the holdings by when a view last asked for them.
	used int
}

// spaces gives out address spaces, and keeps those of earlier views until the directory is full.
type spaces struct {
	cache     *vm.Cache
	loader    *loader.Loader
	processor *filter.Processor
	held      map[content]*holding
	bySpace   map[*vm.Space]*holding
	clock     int
	// keepFrom is the clock from which on holdings belong to the view that is being set up.
	keepFrom int
	// plans yields the plans whose spaces are in use.
	plans func(yield func(*render.Plan) bool)
}

// layersOf returns the layers of a scene's visible channels.
func (s *spaces) layersOf(from *source, view *scene.Scene) ([]render.Layer, error) {
	s.keepFrom = s.clock + 1
	var layers []render.Layer
	for _, channel := range view.VisibleChannels() {
		look := view.Channels[channel]
		wanted := content{from, channel, view.Time, render.ShapeFor(view, from.solid), view.Filter.Chain}
		layer := render.Layer{Look: look, Encoding: from.encoding, Labels: from.encoding.Labels()}
		if !view.Filter.IsZero() {
			if layer.Encoding = brick.TrueValues(); look.Coverage {
				continue
			}
		}
		held, err := s.hold(wanted)
		if err != nil {
			return nil, err
		}
		layer.Space = held.space
		layers = append(layers, layer)
	}
	return layers, nil
}

func (s *spaces) hold(wanted content) (*holding, error) {
	held := s.held[wanted]
	if held == nil {
		var err error
		if held, err = s.create(wanted); err != nil {
			return nil, err
		}
		s.held[wanted], s.bySpace[held.space] = held, held
	}
	s.clock++
	if held.used = s.clock; held.input != nil {
		held.input.used = s.clock
	}
	return held, nil
}

func (s *spaces) create(wanted content) (_ *holding, err error) {
	held, from := &holding{content: wanted}, wanted.source
	if wanted.filter == "" {
		if held.space, err = s.newSpace(wanted, from.pool); err != nil {
			return nil, err
		}
		held.origin = &loader.Origin{Reader: from.reader, Channel: wanted.channel, Time: wanted.time, Encoding: from.encoding}
		s.loader.Serve(held.space, held.origin)
		return held, nil
	}
	chain, err := filter.Parse(wanted.filter)
	if err != nil {
		return nil, err
	}
	wanted.filter = ""
	if held.input, err = s.hold(wanted); err != nil {
		return nil, err
	}
	recipe := filter.NewRecipe(chain, from.levels, held.input.space, from.encoding, held.input.origin.Bounds)
	if slots := recipe.Input.Pool.Slots(); !chain.FitsCache(from.levels[0], wanted.shape, slots) {
		return nil, fmt.Errorf("the device cache holds %d bricks, too few for %s; give a larger --device-cache", slots, chain)
	}
	if held.space, err = s.newSpace(wanted, resultPool); err != nil {
		return nil, err
	}
	s.processor.Serve(held.space, recipe)
	return held, nil
}

func (s *spaces) newSpace(wanted content, poolNumber int) (*vm.Space, error) {
	pool, err := s.cache.Pool(poolNumber)
	if err != nil {
		return nil, err
	}
	for {
		space, err := s.cache.NewSpace(wanted.source.layouts[wanted.shape], pool)
		if !errors.Is(err, vm.ErrNoSpace) || !s.dropOldest() {
			return space, err
		}
	}
}

// interests says for each holding in use which of its voxels matter. A filter needs all of its input's.
func (s *spaces) interests() map[*holding]brick.Range {
	interests := map[*holding]brick.Range{}
	for plan := range s.plans {
		for i, layer := range plan.Layers() {
			held, interest := s.bySpace[layer.Space], plan.Interest(i)
			if other, shared := interests[held]; shared {
				interest = interest.Union(other)
			}
			if interests[held] = interest; held.input != nil {
				interests[held.input] = brick.Unknown
			}
		}
	}
	return interests
}

// tellInterests is called whenever the plans have changed.
func (s *spaces) tellInterests() {
	for held, interest := range s.interests() {
		if held.origin != nil {
			held.origin.SetInterest(interest)
		}
	}
}

func (s *spaces) dropOldest() bool {
	inUse := s.interests()
	var oldest *holding
	for _, held := range s.held {
		if _, needed := inUse[held]; !needed && held.used < s.keepFrom && (oldest == nil || held.used < oldest.used) {
			oldest = held
		}
	}
	if oldest != nil {
		s.drop(oldest)
	}
	return oldest != nil
}

func (s *spaces) drop(held *holding) {
	delete(s.held, held.content)
	delete(s.bySpace, held.space)
	s.loader.Serve(held.space, nil)
	s.processor.Serve(held.space, nil)
	s.cache.Drop(held.space)
	for _, other := range s.held {
		if other.input == held {
			s.drop(other)
		}
	}
}

func (s *spaces) dropAll() {
	for _, held := range s.held {
		s.drop(held)
	}
}
