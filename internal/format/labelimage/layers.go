package labelimage

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/store/codec"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// maxListed is how many channels or segments a warning names.
const maxListed = 5

// ForDrawing prepares ids for a viewer, which draws one channel. The layers of a segmentation are merged into one. Any
// other channels may mean anything, such as cells and their nuclei, so a warning says that they are left out.
func ForDrawing(ids volume.Source) volume.Source {
	info := ids.Info()
	switch {
	case len(info.Channels) == 1:
		return ids
	case info.Segments != nil:
		return newMerged(ids)
	}
	var others []string
	for n, channel := range info.Channels[1:] {
		others = append(others, strings.TrimSuffix(fmt.Sprintf("%d %q", n+1, channel.Name), ` ""`))
	}
	info.Warnings = append(info.Warnings, fmt.Sprintf(
		"only channel 0 of the labels is drawn, not channel %s; `voxview export --channel N` makes labels of another", list(others)))
	return ids
}

func list(items []string) string {
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}

// merged is a segmentation's layers in one channel of uint32. A later layer covers an earlier one.
type merged struct {
	derived
	// renumbered has, for each layer, the new ids of the segments whose value an earlier segment has too.
	renumbered []map[uint32]uint32
}

func newMerged(layers volume.Source) *merged {
	m := &merged{derived: derive(layers), renumbered: make([]map[uint32]uint32, len(layers.Info().Channels))}
	m.info.DType = volume.Uint32
	m.info.Channels = make([]volume.Channel, 1)
	m.info.Levels = slices.Clone(m.info.Levels)
	for n := range m.info.Levels {
		m.info.Levels[n].Chunk.Channels = 1
	}
	warning := fmt.Sprintf("the segments lie in %d layers, which are drawn as one; where they overlap, the later layer hides the earlier",
		len(m.renumbered))
	if changes := m.renumber(); changes != nil {
		warning += "; to tell them apart, " + list(changes)
	}
	m.info.Warnings = append(m.info.Warnings, warning)
	return m
}

// renumber gives each segment an id of its own, and describes the changes.
func (m *merged) renumber() (changes []string) {
	segments := slices.Clone(m.info.Segments)
	var highest int64
	for _, segment := range segments {
		highest = max(highest, segment.Value)
	}
	taken := map[int64]bool{}
	for n, segment := range segments {
		layer := segment.Channel
		if taken[segment.Value] && layer >= 0 && layer < len(m.renumbered) {
			highest++
			if m.renumbered[layer] == nil {
				m.renumbered[layer] = map[uint32]uint32{}
			}
			m.renumbered[layer][uint32(segment.Value)] = uint32(highest)
			segments[n].Value = highest
			changes = append(changes, fmt.Sprintf("%q has the id %d", segment.Name, highest))
		}
		segments[n].Channel = 0
		taken[segment.Value] = true
	}
	m.info.Segments = segments
	return changes
}

// ReadChunk implements volume.Source.
func (m *merged) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	stored := m.Source.Info()
	shape, width := stored.Levels[id.Level].Chunk, stored.DType.Size()
	voxels := shape.Size.Count()
	buffer := codec.GetBuffer(stored.ChunkBytes(id.Level))
	defer buffer.Release()
	clear(dst)
	for layer := range stored.Channels {
		if layer%shape.Channels == 0 {
			id.Channel = layer / shape.Channels
			uniform, err := m.Source.ReadChunk(ctx, id, buffer.Bytes)
			if err != nil {
				return false, err
			}
			if uniform {
				block.Repeat(buffer.Bytes, width)
			}
		}
		for time := range shape.Timepoints {
			values := buffer.Bytes[(time*shape.Channels+layer%shape.Channels)*voxels*width:][:voxels*width]
			m.cover(dst[4*time*voxels:], values, layer)
		}
	}
	return false, nil
}

// cover writes a layer's segments over what dst holds.
func (m *merged) cover(dst, values []byte, layer int) {
	dtype := m.Source.Info().DType
	width := dtype.Size()
	for i := range len(values) / width {
		id := uint32(int64(dtype.Value(values[i*width:])))
		if id == 0 {
			continue
		}
		if other, ok := m.renumbered[layer][id]; ok {
			id = other
		}
		binary.LittleEndian.PutUint32(dst[4*i:], id)
	}
}
