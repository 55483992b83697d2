package n5

import (
	"strings"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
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

	// The rest are the conventions of various tools.
	chunked.Calibration
	Multiscales chunked.Optional[[]chunked.Multiscale]
	OME         chunked.Optional[struct{ Multiscales []chunked.Multiscale }]
	MaxID       chunked.Optional[float64] // Paintera sets it on label images
}

type compression struct {
	Type    string
	UseZlib bool
}

func (g *group) isDataset() bool { return g.Dimensions != nil && g.DataType != "" }

// pyramid is the group's OME-NGFF metadata. It has no datasets if there is none.
func (g *group) pyramid() chunked.Multiscale {
	for _, pyramids := range [][]chunked.Multiscale{g.OME.Value.Multiscales, g.Multiscales.Value} {
		if len(pyramids) > 0 {
			return pyramids[0]
		}
	}
	return chunked.Multiscale{}
}

func (g *group) levelPaths() (paths []string) {
	for _, level := range g.pyramid().Datasets {
		paths = append(paths, level.Path)
	}
	return paths
}

// shape is a dataset's dimensions, slowest first.
func (g *group) shape() []int { return chunked.Reversed(g.Dimensions) }

// geometry describes a dataset that is level n of a group.
func (g *group) geometry(parent *group, n int) (chunked.Geometry, error) {
	pyramid := parent.pyramid()
	own := g.Geometry(g.shape(), chunked.FastestFirst, &parent.Calibration, n)
	if n >= len(pyramid.Datasets) || g.Transform.Stated {
		return own, nil
	}
	level := pyramid.Datasets[n]
	stated, err := pyramid.Geometry(level, len(g.Dimensions))
	switch {
	case err != nil:
		return stated, err
	case stated.Axes == nil && stated.Scale == nil:
		return own, nil
	case len(level.Transforms) == 0 && level.COSEM.Stated, endsWithX(stated.Axes):
		return stated, nil
	}
	return stated.Reversed(), nil
}

// endsWithX tells the lists that Python writes, in Zarr's order, from those that Fiji writes, in N5's.
func endsWithX(axes []chunked.Axis) bool {
	return len(axes) > 0 && strings.EqualFold(axes[len(axes)-1].Name, "x")
}
