package viewer

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// mailbox carries commands to the engine, and its status back. It is safe for concurrent use.
//
// One mutex guards both, so that the status never says Finished while views wait in the commands.
type mailbox struct {
	// wake has a value if there may be commands.
	wake chan struct{}
	// movedAt is when a pane last got another view.
	movedAt atomic.Pointer[time.Time]

	mutex    sync.Mutex
	commands commands
	status   Status
}

// commands are what the engine has yet to do. Newer views replace older ones, while calls queue up.
type commands struct {
	shown    *[MaxPanes]View
	expected *[]View
	calls    []func(*engine)
	close    bool
}

func newMailbox(deviceName string) *mailbox {
	return &mailbox{wake: make(chan struct{}, 1), status: Status{Device: deviceName}}
}

// post changes the commands and wakes the engine.
func (m *mailbox) post(change func(*commands)) {
	m.mutex.Lock()
	change(&m.commands)
	if m.commands.shown != nil {
		m.status.Finished = false
	}
	m.mutex.Unlock()
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

func (m *mailbox) takeCommands() commands {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	taken := m.commands
	m.commands = commands{}
	return taken
}

func (m *mailbox) noteMove() { m.movedAt.Store(new(time.Now())) }

func (m *mailbox) getStatus() Status {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.status
}

// setStatus reports whether the status changed in a way that a window must show. A negative level keeps the last one.
func (m *mailbox) setStatus(status Status) (changed bool) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	before := m.status
	status.Device = before.Device
	if m.commands.shown != nil {
		status.Finished = false
	}
	if status.Level < 0 {
		status.Level = before.Level
	}
	m.status = status
	return status.Finished != before.Finished ||
		(status.Err == nil) != (before.Err == nil) ||
		(status.Loading == 0) != (before.Loading == 0) ||
		!slices.EqualFunc(status.Damaged[:], before.Damaged[:], slices.Equal)
}
