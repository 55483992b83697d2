package zarr

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"

	"voxview/internal/format"
	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// image is a pyramid of arrays, or one array.
type image struct {
	node *node
	// pyramid is its number among the multiscales of its node.
	pyramid int
	info    volume.Info
	levels  []*array
}

var _ volume.Labelled = (*image)(nil)

func (i *image) Info() *volume.Info { return &i.info }

// Files implements format.Spread.
func (i *image) Files() (files []store.Location) {
	for _, level := range i.levels {
		files = append(files, level.folder)
	}
	return files
}

// Address implements format.Addressed.
func (i *image) Address() format.Address {
	return format.Address{Location: i.node.folder, Series: format.NumberedSeries(i.pyramid), Headers: i.node.documents()}
}

// ChunkFile implements format.Filed.
func (i *image) ChunkFile(id volume.ChunkID) (store.Location, volume.Box) {
	a, perFile := i.levels[id.Level], volume.Vec{1, 1, 1}
	var at position
	a.axes.Place(at[:], id)
	at, _ = a.locate(at)
	for _, layer := range a.shards {
		perFile = perFile.Mul(a.axes.Pick(layer.grid, 1).Space())
	}
	return a.object(at), volume.Block(id.Index.Div(perFile), perFile)
}

func (i *image) Close() error { return nil }

func (i *image) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	return i.levels[id.Level].readChunk(ctx, id, dst)
}

func (i *image) LabelNames(ctx context.Context) ([]string, error) { return i.node.labelNames(ctx) }

func (i *image) OpenLabels(ctx context.Context, name string) (volume.Source, error) {
	return i.node.openLabels(ctx, name)
}

// placedArray is a level before it is related to the finest.
type placedArray struct {
	*array
	placement
}

func (n *node) openMultiscale(ctx context.Context, number int) (volume.Source, error) {
	pyramid := n.attributes.Multiscales[number]
	if count := len(pyramid.Datasets); count < 1 || count > volume.MaxLevels {
		return nil, fmt.Errorf("%v: it has %d resolution levels; 1 to %d are supported", n.folder, count, volume.MaxLevels)
	}
	levels, err := chunked.Each(ctx, pyramid.Datasets, func(ctx context.Context, d dataset) (level placedArray, err error) {
		if level.array, err = n.readLevel(ctx, d.Path); err != nil {
			return level, err
		}
		if level.placement, err = place(len(level.shape), d.Transforms, pyramid.Transforms); err != nil {
			err = fmt.Errorf("%v: %w", level.folder, err)
		}
		return level, err
	})
	if err != nil {
		return nil, err
	}
	opened, err := n.assemble("ome-zarr", pyramid.axes(), levels, n.attributes)
	if err != nil {
		return nil, err
	}
	opened.pyramid = number
	return opened, nil
}

// openArray opens a lone array. If it is a level of a pyramid, the pyramid says what its axes are.
func (n *node) openArray(ctx context.Context) (*image, error) {
	lone, err := newArray(n)
	if err != nil {
		return nil, err
	}
	dimensions := len(lone.shape)
	if parent, err := readNode(ctx, n.folder.Dir(), n.version); err == nil {
		for _, pyramid := range parent.attributes.Multiscales {
			for _, d := range pyramid.Datasets {
				placed, err := place(dimensions, d.Transforms, pyramid.Transforms)
				if err == nil && path.Clean(d.Path) == n.folder.Base() {
					return n.assemble("zarr", pyramid.axes(), []placedArray{{lone, placed}}, parent.attributes)
				}
			}
		}
	}
	axes := make([]axis, dimensions)
	for _, names := range [][]string{n.attributes.AxisNames.Value, n.attributes.XarrayNames.Value, n.array.DimensionNames.Value} {
		for i := 0; len(names) == dimensions && i < dimensions; i++ {
			axes[i].Name = cmp.Or(names[i], axes[i].Name)
		}
	}
	// Spacings and units are by custom given for the trailing, spatial dimensions.
	placed, _ := place(dimensions)
	for _, spacing := range [][]float64{n.attributes.Resolution.Value, n.attributes.VoxelSize.Value} {
		if len(spacing) > 0 && len(spacing) <= dimensions && slices.Min(spacing) > 0 {
			placed.scaled = true
			copy(placed.scale[dimensions-len(spacing):], spacing)
		}
	}
	if units := n.attributes.Units.Value; len(units) <= dimensions {
		for i, unit := range units {
			axes[dimensions-len(units)+i].Unit = unit
		}
	}
	return n.assemble("zarr", axes, []placedArray{{lone, placed}}, n.attributes)
}

func (n *node) assemble(formatName string, axes []axis, levels []placedArray, look attributes) (*image, error) {
	opened := &image{node: n, info: volume.Info{Format: formatName, Name: chunked.DisplayName(n.folder)}}
	if err := opened.setLevels(axes, levels); err != nil {
		return nil, fmt.Errorf("%v: %w", n.folder, err)
	}
	info, finest := &opened.info, opened.levels[0]
	for i, stated := range look.Omero.Value.Channels[:min(len(look.Omero.Value.Channels), len(info.Channels))] {
		info.Channels[i] = stated.channel()
	}
	if !slices.ContainsFunc(info.Channels, func(c volume.Channel) bool { return !c.Hidden }) {
		info.Channels[0].Hidden = false
	}
	info.Labels = look.ImageLabel.Stated || n.array == nil && n.folder.Dir().Base() == "labels" && !info.DType.IsFloat()
	info.RGB = !info.Labels && looksLikeRGB(info, finest.axes[chunked.C] == len(finest.shape)-1)
	if look.Voxview.Stated {
		opened.apply(look.Voxview.Value)
	}
	return opened, nil
}

func voxelCount(shape []int) float64 {
	count := 1.0
	for _, length := range shape {
		count *= float64(length)
	}
	return count
}

func (i *image) setLevels(axes []axis, levels []placedArray) error {
	slices.SortStableFunc(levels, func(a, b placedArray) int { return cmp.Compare(voxelCount(b.shape), voxelCount(a.shape)) })
	finest, info := levels[0], &i.info
	if len(axes) == 0 {
		axes = make([]axis, len(finest.shape))
	}
	kinds := make([]chunked.Kind, len(axes))
	for dimension, a := range axes {
		kinds[dimension] = a.kind()
	}
	for _, level := range levels {
		if len(level.shape) != len(axes) {
			return fmt.Errorf("it has %d axes, but its level %q has %d dimensions", len(axes), level.folder.Base(), len(level.shape))
		}
	}
	roles, err := chunked.AssignAxes(finest.shape, kinds)
	if err != nil {
		return err
	}
	size := roles.Pick(finest.shape, 1)
	if size[chunked.C] > volume.MaxChannels {
		return fmt.Errorf("it has %d channels; the limit is %d", size[chunked.C], volume.MaxChannels)
	}
	info.DType, info.Channels, info.Timepoints = finest.dtype, make([]volume.Channel, size[chunked.C]), size[chunked.T]
	for role, dimension := range roles[:3] {
		if dimension >= 0 && finest.scaled {
			chunked.SetSpacing(info, role, finest.scale[dimension], axes[dimension].Unit)
			if finest.translated {
				chunked.SetOrigin(info, role, finest.translation[dimension]/finest.scale[dimension])
			}
		}
	}
	translated := slices.ContainsFunc(levels, func(level placedArray) bool { return level.translated })
	indexes := newIndexCache()
	for _, level := range levels {
		level.bind(roles, indexes)
		// A level of another type, or with channels or time points merged, cannot stand in for the finest.
		if own := level.size(); level.dtype == finest.dtype && [2]int(own[3:]) == [2]int(size[3:]) {
			i.levels = append(i.levels, level.array)
			info.Levels = append(info.Levels, level.relativeTo(finest, translated))
		}
	}
	return nil
}

// relativeTo places a level in the finest one's voxels. Writers that state no translations average blocks that start
// at the volume's corner, so that is assumed for them.
func (level placedArray) relativeTo(finest placedArray, translated bool) volume.Level {
	size := level.size().Space()
	placed := volume.NewLevel(size, chunked.InferScale(finest.size().Space(), size), level.layout.Size.ChunkShape())
	// Some writers repeat the finest level's scale for all.
	if !finest.scaled || !level.scaled || slices.Equal(level.scale, finest.scale) && size != finest.size().Space() {
		return placed
	}
	for role, dimension := range level.axes[:3] {
		if dimension < 0 || finest.scale[dimension] == 0 {
			continue
		}
		placed.Scale[role] = chunked.Snap(level.scale[dimension] / finest.scale[dimension])
		placed.Offset[role] = (placed.Scale[role] - 1) / 2
		if translated {
			placed.Offset[role] = chunked.Snap((level.translation[dimension] - finest.translation[dimension]) / finest.scale[dimension])
		}
	}
	return placed
}
