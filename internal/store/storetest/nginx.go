package storetest

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

const nginxConfig = `daemon off; master_process off; pid nginx.pid; error_log stderr;
events { worker_connections 512; }
http {
	access_log off;
	client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
	default_type application/octet-stream;
	server { listen %s; root %q; %s }
}`

// Nginx serves a folder until the test ends, and returns its URL. Directives go into the server block. The test is
// skipped if nginx is not installed.
func Nginx(t testing.TB, folder, directives string) string {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		if program, err = exec.LookPath("/usr/sbin/nginx"); err != nil {
			t.Skip("nginx is missing; make test installs it")
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	listener.Close() // it was only to find a free port
	home := t.TempDir()
	config := filepath.Join(home, "nginx.conf")
	if err := os.WriteFile(config, fmt.Appendf(nil, nginxConfig, listener.Addr(), folder, directives), 0o600); err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	server := exec.Command(program, "-p", home, "-c", config, "-e", "stderr")
	server.Stderr = &log
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = server.Process.Kill()
		_ = server.Wait()
		if t.Failed() {
			t.Logf("nginx said:\n%.2000s", &log)
		}
	})
	// nginx writes its process id once the port is its own, so no request can reach another listener.
	for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(home, "nginx.pid")); err == nil {
			return "http://" + listener.Addr().String()
		}
	}
	t.Fatal("nginx did not start")
	return ""
}
