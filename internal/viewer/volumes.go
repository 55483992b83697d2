package viewer

import (
	"slices"

	"voxview/internal/device"
	"voxview/internal/filter"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

// source is a volume whose bricks come through the loader.
type source struct {
	geometry
	reader   *voxels.Reader
	encoding brick.Encoding
	pool     int
	// levels are placed in the image's voxels.
	levels []volume.Level
	// baselines are what the values of a streamed result lack.
	baselines filter.Baselines
	// streamed is set for a filter's result that is computed as it is read.
	streamed bool
	// input and chain are set for a streamed result whose bricks depend only on the input's nearby.
	input *source
	chain filter.Chain
}

// encodingOf leads to the true values of a channel.
func (s *source) encodingOf(channel int) brick.Encoding {
	encoding := s.encoding
	encoding.Bias += s.baselines.Of(channel, 0)
	return encoding
}

func newSource(reader *voxels.Reader, encoding brick.Encoding, pool int) *source {
	info := reader.Info()
	return &source{geometry: geometryOf(info), reader: reader, encoding: encoding, pool: pool, levels: info.Levels}
}

func imageSource(reader *voxels.Reader) *source {
	return newSource(reader, brick.EncodingOf(reader.Info()), imagePool)
}

func labelSource(reader *voxels.Reader) *source {
	return newSource(reader, brick.LabelEncoding(reader.Info().DType), labelPool)
}

func resultSource(reader *voxels.Reader, encoding brick.Encoding) *source {
	encoding.Format = device.Float32
	return newSource(reader, encoding, resultPool)
}

// checkWork refuses a 3D picture of too many tiny chunks, even at the coarsest level that is stored. Size alone is no
// reason, since a close view reads little; the reader refuses a brick that would take too much to make.
func (s *source) checkWork(view *scene.Scene) error {
	if view.Mode == scene.Slice {
		return nil
	}
	box := s.levels[0].Bounds()
	if crop := view.Crop; crop != nil {
		for axis, size := range s.levels[0].Size {
			box.Min[axis] = int(min(max(crop.Min[axis], 0), float64(size)))
			box.Max[axis] = int(min(max(crop.Max[axis]+1, 0), float64(size)))
		}
	}
	coarsest := len(s.reader.Source().Info().Levels) - 1
	return s.reader.CheckChunkSize(coarsest, s.levels[coarsest].Covering(box))
}

// volumes are those that the viewer was given, as in Options. All but the image may be nil.
type volumes struct {
	image, labels, applied, drawn *source
}

func newVolumes(image, labels, applied, drawn *voxels.Reader) *volumes {
	v := &volumes{image: imageSource(image)}
	if labels != nil {
		v.labels = labelSource(labels)
	}
	v.setEdited(applied, drawn)
	return v
}

func (v *volumes) setEdited(applied, drawn *voxels.Reader) {
	v.applied, v.drawn = nil, nil
	if applied != nil {
		v.applied = resultSource(applied, brick.TrueValues())
	}
	if drawn != nil {
		v.drawn = resultSource(drawn, brick.LabelEncoding(drawn.Info().DType))
	}
}

func (v *volumes) anyRemote() bool {
	return v.image.reader.Info().Remote || (v.labels != nil && v.labels.reader.Info().Remote)
}

func (v *volumes) labelReader() *voxels.Reader {
	if v.labels == nil {
		return nil
	}
	return v.labels.reader
}

// sameLayout reports whether a replacement's bricks fit the cache that was made for these volumes.
func (v *volumes) sameLayout(with Replacement) bool {
	info := with.Image.Info()
	return slices.Equal(v.image.levels, info.Levels) && v.image.encoding == brick.EncodingOf(info) && with.Labels == v.labelReader()
}

// replacedBy keeps the labels if the replacement has none.
func (v *volumes) replacedBy(with Replacement) *volumes {
	labels := with.Labels
	if labels == nil {
		labels = v.labelReader()
	}
	return newVolumes(with.Image, labels, with.Applied, with.Drawn)
}

// geometry is the page-table layouts of a volume: of its 3D bricks, and of its tiles along each axis.
type geometry struct {
	solid   brick.Shape
	layouts map[brick.Shape]*vm.Layout
}

func geometryOf(info *volume.Info) geometry {
	g := geometry{brick.For(info.Size()), map[brick.Shape]*vm.Layout{}}
	for _, shape := range []brick.Shape{g.solid, brick.Tile(0), brick.Tile(1), brick.Tile(2)} {
		g.layouts[shape] = vm.NewLayout(shape, info.Levels)
	}
	return g
}
