// Package coherence measures a view whose data changes: under another program's writes, for voxview bench live, and
// under a filter that is being applied, for voxview bench process.
package coherence

import (
	"context"

	"voxview/internal/bench"
	"voxview/internal/device"
	"voxview/internal/hostcache"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/viewer"
)

// Options are the conditions of a measurement.
type Options struct {
	Device device.Device
	// DeviceCache is zero for the default.
	DeviceCache, HostCache int64
	// Edge makes the generated volume Edge × Edge × Edge/2 voxels.
	Edge      int
	FirstView bench.FirstView
}

// Bench is a generated volume in a session as the window has it, without the window.
type Bench struct {
	options     Options
	waves       waves
	removeWaves func()
	session     *session.Session
	view        workspace.Workspace
	// notified receives when the viewer has a new frame or status.
	notified chan struct{}
}

// Open writes the volume to a temporary folder, and opens it.
func Open(ctx context.Context, options Options) (*Bench, error) {
	name, remove, err := bench.TemporaryStore("waves.zarr")
	if err != nil {
		return nil, err
	}
	b := &Bench{options: options, removeWaves: remove, notified: make(chan struct{}, 1)}
	if err := b.start(ctx, name); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

func (b *Bench) start(ctx context.Context, name string) (err error) {
	if b.waves, err = writeWaves(name, b.options.Edge); err != nil {
		return err
	}
	if b.session, err = b.openSession(ctx); err != nil {
		return err
	}
	b.view, err = b.options.FirstView(ctx, b.session)
	return err
}

// Close ends the session and removes the volume.
func (b *Bench) Close() {
	if b.session != nil {
		b.session.Close()
	}
	b.removeWaves()
}

func (b *Bench) openSession(ctx context.Context) (*session.Session, error) {
	opener := session.Opener{Cache: hostcache.New(b.options.HostCache), Interactive: true}
	s, err := opener.Open(ctx, workspace.Dataset{Name: b.waves.folder})
	if err != nil {
		return nil, err
	}
	if err := s.Start(b.options.Device, viewer.Options{DeviceCache: b.options.DeviceCache, Interactive: true, Notify: b.notify}); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (b *Bench) notify() {
	select {
	case b.notified <- struct{}{}:
	default:
	}
}
