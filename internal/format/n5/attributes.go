package n5

import (
	"slices"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// group is a folder's attributes.json. Lists run from the fastest dimension to the slowest, unless noted.
type group struct {
	folder  store.Location
	Version chunked.Optional[string] `json:"n5"`

	// A dataset has these.
	Dimensions      []int
	BlockSize       []int
	DataType        string
	Compression     *compression
	CompressionType string // before N5 2.0
	IsLabelMultiset bool

	// The rest are the customs of various tools.
	Axes            chunked.Optional[[]string]
	Resolution      chunked.Optional[[]float64]
	Units           chunked.Optional[[]string]
	PixelResolution chunked.Optional[pixelResolution]
	Factors         chunked.Optional[factors] `json:"downsamplingFactors"`
	Scales          chunked.Optional[factors]
	Transform       chunked.Optional[cosemTransform]
	Multiscales     chunked.Optional[[]struct{ Datasets []struct{ Path string } }]
	MaxID           chunked.Optional[float64] // Paintera sets it on label images
}

type compression struct {
	Type    string
	UseZlib bool
}

// pixelResolution is an object, or a bare list in micrometres.
type pixelResolution struct {
	Dimensions []float64
	Unit       string
}

func (p *pixelResolution) UnmarshalJSON(text []byte) error {
	if text[0] == '[' {
		p.Unit = "um"
		return chunked.ParseJSON(text, &p.Dimensions)
	}
	type plain pixelResolution
	return chunked.ParseJSON(text, (*plain)(p))
}

// factors is one list on a dataset, or a list per level on its group.
type factors struct {
	own      []float64
	perLevel [][]float64
}

func (f *factors) UnmarshalJSON(text []byte) error {
	if chunked.ParseJSON(text, &f.own) == nil {
		return nil
	}
	f.own = nil
	return chunked.ParseJSON(text, &f.perLevel)
}

// cosemTransform runs from the slowest dimension to the fastest, unless its ordering is "F".
type cosemTransform struct {
	Axes, Units      []string
	Scale, Translate []float64
	Ordering         string
}

func (g *group) isDataset() bool { return g.Dimensions != nil && g.DataType != "" }

func (g *group) levelPaths() (paths []string) {
	if len(g.Multiscales.Value) > 0 {
		for _, level := range g.Multiscales.Value[0].Datasets {
			paths = append(paths, level.Path)
		}
	}
	return paths
}

// space is what the attributes say about where a level lies. Any list may be short or absent.
type space struct {
	names, units []string
	// The voxel size is base × factors. Only COSEM states the centre of the first voxel.
	base, factors, centre []float64
}

func reversed[V any](list []V) []V {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}

func firstStated[V any](lists ...[]V) []V {
	return lists[max(0, slices.IndexFunc(lists, func(list []V) bool { return len(list) > 0 }))]
}

func at[V any](list []V, index int) (value V) {
	if index >= 0 && index < len(list) {
		return list[index]
	}
	return value
}

// space reads the geometry of level n of a pyramid.
func (g *group) space(parent *group, n int) space {
	if t := g.Transform.Value; len(t.Scale) == len(g.Dimensions) {
		if t.Ordering == "F" {
			return space{names: t.Axes, units: t.Units, base: t.Scale, centre: t.Translate}
		}
		return space{names: reversed(t.Axes), units: reversed(t.Units), base: reversed(t.Scale), centre: reversed(t.Translate)}
	}
	s := space{
		names:   firstStated(g.Axes.Value, parent.Axes.Value),
		factors: firstStated(g.Factors.Value.own, at(parent.Factors.Value.perLevel, n), at(parent.Scales.Value.perLevel, n)),
	}
	for _, source := range []*group{parent, g} {
		if pixel := source.PixelResolution.Value; len(pixel.Dimensions) > 0 {
			s.base, s.units = pixel.Dimensions, slices.Repeat([]string{pixel.Unit}, len(pixel.Dimensions))
		} else if len(source.Resolution.Value) > 0 {
			s.base, s.units = source.Resolution.Value, firstStated(source.Units.Value, parent.Units.Value)
		}
	}
	return s
}

func (s space) factor(dimension int) float64 {
	if factor := at(s.factors, dimension); factor > 0 {
		return factor
	}
	return 1
}

func (s space) setSpacing(info *volume.Info, axes chunked.Axes) {
	for role, dimension := range axes[:3] {
		chunked.SetSpacing(info, role, at(s.base, dimension)*s.factor(dimension), at(s.units, dimension))
		if len(s.centre) > 0 {
			chunked.SetOrigin(info, role, at(s.centre, dimension)/at(s.base, dimension))
		}
	}
}

// place replaces a level's guessed scale and offset by the stated ones.
func (s space) place(level *volume.Level, finest space, axes chunked.Axes) {
	for role, d := range axes[:3] {
		switch unit := at(finest.base, d); {
		case at(s.factors, d) > 0:
			level.Scale[role] = s.factor(d) / finest.factor(d)
		case unit > 0 && at(s.base, d) > 0 && !slices.Equal(s.base, finest.base):
			level.Scale[role] = chunked.Snap(s.base[d] / unit)
		default:
			continue
		}
		level.Offset[role] = (level.Scale[role] - 1) / 2
		if d < len(s.centre) && d < len(finest.centre) {
			level.Offset[role] = chunked.Snap((s.centre[d] - finest.centre[d]) / finest.base[d])
		}
	}
}
