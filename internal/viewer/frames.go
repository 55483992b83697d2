package viewer

import (
	"image"

	"voxview/internal/device"
)

// Frame is a picture of a view. Its image may be smaller than the view, and is then to be stretched.
type Frame struct {
	Image *image.RGBA
	// Pixels is set if the frame has stayed on the device. It then takes the place of Image.Pix.
	Pixels   device.Buffer
	View     View
	Finished bool
}

func (f *Frame) free() {
	if f.Pixels != nil {
		f.Pixels.Free()
		f.Pixels = nil
	}
}

// frameSlot passes frames to their taker, and their memory back.
type frameSlot struct {
	fresh  *Frame
	spares []*Frame
}

func (s *frameSlot) replace(fresh *Frame) {
	if s.fresh != nil {
		s.spares = append(s.spares, s.fresh)
	}
	s.fresh = fresh
}

// KeepFramesOnDevice says where the frames of TakeFrame are to be, and draws the panes again if that changes. At first
// they are brought to the host.
func (v *Viewer) KeepFramesOnDevice(keep bool) {
	v.call(func(e *engine) {
		if e.framesOnDevice != keep && e.broken == nil {
			e.framesOnDevice = keep
			e.restart()
		}
	})
}

// TakeFrame passes a pane's newest frame to use, if it has not been taken yet. The frame is valid until use returns.
func (v *Viewer) TakeFrame(pane int, use func(*Frame)) bool {
	v.taking.RLock()
	defer v.taking.RUnlock()
	slot := &v.frames[pane]
	v.mutex.Lock()
	frame := slot.fresh
	slot.fresh = nil
	v.mutex.Unlock()
	if frame == nil {
		return false
	}
	use(frame)
	v.mutex.Lock()
	slot.spares = append(slot.spares, frame)
	v.mutex.Unlock()
	return true
}

// publish hands a pane's frame to whoever takes it, in place of one that nobody has.
func (e *engine) publish(number int) {
	p, v, slot := &e.panes[number], e.viewer, &e.viewer.frames[number]
	frame := &Frame{}
	v.mutex.Lock()
	if last := len(slot.spares) - 1; last >= 0 {
		frame.Image, frame.Pixels = slot.spares[last].Image, slot.spares[last].Pixels
		slot.spares = slot.spares[:last]
	}
	v.mutex.Unlock()

	if err := p.read(frame, e.framesOnDevice); err != nil {
		frame.free()
		p.clear(err)
		return
	}
	v.mutex.Lock()
	slot.replace(frame)
	v.mutex.Unlock()
	e.noteworthy = true
}

func (v *Viewer) freeFrames() {
	v.taking.Lock()
	defer v.taking.Unlock()
	for i := range v.frames {
		v.frames[i].replace(nil)
		for _, frame := range v.frames[i].spares {
			frame.free()
		}
	}
}
