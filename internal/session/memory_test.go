package session

import (
	"bytes"
	"compress/gzip"
	"sync/atomic"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/format/formattest"
	"voxview/internal/hostcache"
	"voxview/internal/session/workspace"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

func TestStreamsJobsAndLayersAreChargedToTheHostCache(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, _ = writer.Write(bytes.Repeat([]byte{1}, 512*512*160))
	writer.Close()
	name := formattest.WriteFile(t, t.TempDir(), "ones_512x512x160_uint8.raw.gz", packed.Bytes())

	const budget = 64 << 20
	cache := hostcache.New(budget)
	wantBudget := func(when string, got, want int64) {
		if got != want {
			t.Errorf("%s the cache has %d bytes, want %d", when, got, want)
		}
	}
	s, err := Opener{Cache: cache}.Open(t.Context(), workspace.Dataset{Name: name})
	must(t, err)
	const besideStream, layerBytes = budget * 3 / 4, budget * 3 / 4 / 16
	must(t, s.Start(cpu.Open(), viewer.Options{DeviceCache: 64 << 20, Interactive: true}))
	wantBudget("beside the stream", cache.Stats().Budget, besideStream)

	chain, err := filter.Parse("threshold:1,1")
	must(t, err)
	var during atomic.Int64
	_, err = s.Work.Apply(t.Context(), Job{Chain: chain, Box: volume.Box{Max: volume.Vec{8, 8, 8}}, Channels: []int{0}, Label: 1, Progress: func(float64) {
		during.Store(cache.Stats().Budget)
	}})
	must(t, err)
	wantBudget("during a job", during.Load(), besideStream*3/4)
	must(t, s.Work.Labels.Reader.ReadAll(t.Context(), volume.Region{Box: volume.Box{Max: volume.Vec{1, 1, 1}}}, make([]byte, 4)))
	wantBudget("with a layer in use", cache.Stats().Budget, besideStream-layerBytes)
	s.Close()
	wantBudget("at the end", cache.Stats().Budget, budget)
}
