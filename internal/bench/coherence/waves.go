package coherence

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"voxview/internal/volume"
)

const (
	chunkEdge = 32
	// The peak values of a chunk as first written, and of one that was rewritten.
	originalPeak, rewrittenPeak = 120, 255
)

var chunkSize = volume.Vec{chunkEdge, chunkEdge, chunkEdge}

// waves is a Zarr array of sine waves. It is written with plain file calls, as another program would write it.
type waves struct {
	folder string
	chunks volume.Box
}

// writeWaves stores an array of edge × edge × edge/2 voxels.
func writeWaves(folder string, edge int) (waves, error) {
	across := edge / chunkEdge
	w := waves{folder, volume.Box{Max: volume.Vec{across, across, across / 2}}}
	if err := os.Mkdir(folder, 0o700); err != nil {
		return w, err
	}
	size := w.chunks.Max.Mul(chunkSize)
	metadata := fmt.Appendf(nil, `{"zarr_format": 2, "shape": [%d, %d, %d], "chunks": [%[4]d, %[4]d, %[4]d], "dtype": "|u1", `+
		`"compressor": null, "fill_value": 0, "order": "C", "filters": null}`, size[2], size[1], size[0], chunkEdge)
	if err := os.WriteFile(filepath.Join(folder, ".zarray"), metadata, 0o600); err != nil {
		return w, err
	}
	for index := range w.chunks.Cells() {
		if err := w.writeChunk(index, originalPeak); err != nil {
			return w, err
		}
	}
	return w, nil
}

func (w waves) writeChunk(index volume.Vec, peak float64) error {
	corner := index.Mul(chunkSize)
	var sines [3][chunkEdge]float64
	for axis := range 3 {
		for i := range chunkEdge {
			sines[axis][i] = math.Sin(float64(corner[axis]+i) / float64(11+4*axis))
		}
	}
	data := make([]byte, 0, chunkSize.Count())
	for p := range (volume.Box{Max: chunkSize}).Cells() {
		data = append(data, byte(peak*math.Abs(sines[0][p[0]]*sines[1][p[1]]*sines[2][p[2]])))
	}
	// The file is not truncated first: a watcher that saw it empty would read it twice, and the count would vary.
	name := filepath.Join(w.folder, fmt.Sprintf("%d.%d.%d", index[2], index[1], index[0]))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
