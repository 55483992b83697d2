//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// windowTimeout only bounds how long a failure takes.
const windowTimeout = 90 * time.Second

// display is an X server of a test's own.
type display struct {
	t      *testing.T
	name   string
	folder string
	stop   func()
}

func startDisplay(t *testing.T) display {
	for _, program := range []string{"Xvfb", "xdotool"} {
		if _, err := exec.LookPath(program); err != nil && os.Getenv("CI") == "" {
			t.Skip("this needs", program)
		}
	}
	d := display{t: t, folder: t.TempDir()}
	server := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "800x800x24", "-fbdir", d.folder, "-nolisten", "tcp", "-noreset")
	output, err := server.StdoutPipe()
	d.must(errors.Join(err, server.Start()))
	d.stop = sync.OnceFunc(func() {
		_ = server.Process.Signal(os.Interrupt)
		_ = server.Wait()
	})
	t.Cleanup(d.stop)
	number, err := bufio.NewReader(output).ReadString('\n')
	d.must(err)
	d.name = ":" + strings.TrimSpace(number)
	return d
}

func (d display) must(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

func (d display) xdotoolCommand(ctx context.Context, format string, args ...any) *exec.Cmd {
	command := exec.CommandContext(ctx, "xdotool", strings.Fields(fmt.Sprintf(format, args...))...)
	command.Env = append(os.Environ(), "DISPLAY="+d.name)
	return command
}

func (d display) xdotool(format string, args ...any) {
	d.t.Helper()
	ctx, cancel := context.WithTimeout(d.t.Context(), windowTimeout)
	defer cancel()
	if output, err := d.xdotoolCommand(ctx, format, args...).CombinedOutput(); err != nil {
		d.t.Fatalf("xdotool %s: %v: %s", format, err, output)
	}
}

// isColoured reports whether a pixel of the screen is other than grey.
func (d display) isColoured(x, y int) bool {
	// The file is an X window dump: a header of big-endian words, colours of 12 bytes each, and then the pixels.
	data, err := os.ReadFile(filepath.Join(d.folder, "Xvfb_screen0"))
	d.must(err)
	word := func(i int) int { return int(binary.BigEndian.Uint32(data[4*i:])) }
	pixel := data[word(0)+12*word(19)+y*word(12)+4*x:]
	return max(pixel[0], pixel[1], pixel[2])-min(pixel[0], pixel[1], pixel[2]) > 24
}

// within reports whether something comes to hold in time.
func within(timeout, interval time.Duration, holds func() bool) bool {
	for deadline := time.Now().Add(timeout); !holds(); time.Sleep(interval) {
		if time.Now().After(deadline) {
			return false
		}
	}
	return true
}

func (d display) expect(what string, holds func() bool) {
	d.t.Helper()
	if !within(windowTimeout, 20*time.Millisecond, holds) {
		d.t.Fatal("expected", what)
	}
}

// program is voxview in a process of its own, with its window open.
type program struct {
	*exec.Cmd
	stderr bytes.Buffer
}

// run keeps all the user's folders in home.
func (d display) run(home string, args ...string) *program {
	d.t.Helper()
	p := &program{Cmd: exec.CommandContext(d.t.Context(), "voxview", args...)}
	p.Stderr = &p.stderr
	p.Env = append(os.Environ(), "DISPLAY="+d.name, "GORACE=atexit_sleep_ms=0",
		"XDG_CACHE_HOME="+home+"/cache", "XDG_CONFIG_HOME="+home+"/config", "XDG_STATE_HOME="+home+"/state")
	d.must(p.Start())
	d.t.Cleanup(func() {
		p.kill()
		if d.t.Failed() && p.stderr.Len() > 0 {
			d.t.Log(&p.stderr)
		}
	})
	// The title gets the dataset's name once that is open. A search fails if a killed window goes away during it.
	d.expect("a window", func() bool {
		const focus = "search --all --onlyvisible --pid %d --name voxview.- windowmove 0 0 windowfocus --sync"
		return d.xdotoolCommand(d.t.Context(), focus, p.Process.Pid).Run() == nil
	})
	return p
}

func (p *program) kill() {
	_ = p.Process.Kill()
	_ = p.Wait()
}
