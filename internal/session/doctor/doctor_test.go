package doctor

import (
	"errors"
	"strings"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/session/devices"
	"voxview/internal/session/devices/devicetest"
	"voxview/kernels"
)

type borrowed struct{ device.Device }

func (borrowed) Close() {}

func backendOf(name string, dev device.Device) devices.Backend {
	return devices.Backend{Name: name, Open: func() (device.Device, error) { return borrowed{dev}, nil }}
}

func TestEveryDevicePasses(t *testing.T) {
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		absent := devices.Backend{Name: "other", Open: func() (device.Device, error) { return nil, errors.New("no driver") }}
		var out strings.Builder
		err := Run(t.Context(), &out, []devices.Backend{absent, backendOf("this", dev)})
		if want := "other unusable: no driver\nthis  " + dev.Info().Description; err != nil || !strings.HasPrefix(out.String(), want) ||
			!strings.Contains(out.String(), "self-test passed: 3D ") {
			t.Errorf("error %v, output:\n%s", err, &out)
		}
	})
}

// faulty is a device that loses the fourth brick, or skips a kernel.
type faulty struct {
	device.Device
	skipped string
}

type faultyStream struct {
	device.Stream
	skipped string
	uploads int
}

// uploaded is a pool that the loader cannot fill by itself.
type uploaded struct{ device.Pool }

func (f faulty) NewPool(shape device.PoolShape) (device.Pool, error) {
	pool, err := f.Device.NewPool(shape)
	return uploaded{pool}, err
}

func (f faulty) NewStream(priority device.Priority) (device.Stream, error) {
	stream, err := f.Device.NewStream(priority)
	return &faultyStream{Stream: stream, skipped: f.skipped}, err
}

func (s *faultyStream) Upload(pool device.Pool, slot int, voxels []byte) {
	if s.uploads++; s.uploads == 4 && s.skipped == "brick" {
		voxels = make([]byte, len(voxels))
	}
	s.Stream.Upload(pool.(uploaded).Pool, slot, voxels)
}

func (s *faultyStream) Launch(launch device.Launch) {
	if pool, ok := launch.Pool.(uploaded); ok {
		launch.Pool = pool.Pool
	}
	if launch.Kernel.String() != s.skipped {
		s.Stream.Launch(launch)
	}
}

func TestAFaultyDeviceFails(t *testing.T) {
	dev := cpu.Open()
	defer dev.Close()
	for _, skipped := range []string{"brick", kernels.FilterEdges.String()} {
		var out strings.Builder
		err := Run(t.Context(), &out, []devices.Backend{backendOf("bad", faulty{dev, skipped}), backendOf("good", dev)})
		if err == nil || !strings.Contains(err.Error(), "failed on bad;") || strings.Count(out.String(), "FAILED") != 1 {
			t.Errorf("without a %s: error %v, output:\n%s", skipped, err, &out)
		}
	}
}
