package rig

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
)

// Namespace is the objects that a pod may refer to.
type Namespace struct {
	Services []core.Service
	Secrets  []core.Secret
}

// Start runs a pod's one container, with its arguments, environment, host names, volumes and security settings.
func (n *Network) Start(pod *core.Pod, namespace Namespace) (*Container, error) {
	spec := pod.Spec.Containers[0]
	c := &Container{Name: n.Name + "-" + pod.Name, Spec: spec}
	args := []string{"run", "--detach", "--name", c.Name, "--label", n.label(), "--hostname", pod.Name, "--network", n.Name}
	args = append(args, restrictions(pod)...)
	for _, host := range namespace.hostNames(pod) {
		args = append(args, "--network-alias", host)
	}
	for _, mount := range spec.VolumeMounts {
		volume, err := n.volume(pod, mount, namespace)
		if err != nil {
			return nil, err
		}
		args = append(args, "--volume", volume)
	}
	command := slices.Clone(spec.Args)
	for _, variable := range spec.Env {
		value, err := namespace.value(pod, variable)
		if err != nil {
			return nil, err
		}
		args = append(args, "--env", variable.Name+"="+value)
		for i := range command {
			command[i] = strings.ReplaceAll(command[i], "$("+variable.Name+")", value)
		}
	}
	_, err := docker(slices.Concat(args, []string{spec.Image}, command)...)
	return c, err
}

// restrictions returns Docker's flags for a pod's security settings and limits.
func restrictions(pod *core.Pod) []string {
	user := pod.Spec.SecurityContext
	spec := pod.Spec.Containers[0]
	return []string{
		fmt.Sprintf("--user=%d:%d", *user.RunAsUser, *user.RunAsGroup),
		fmt.Sprint("--read-only=", *spec.SecurityContext.ReadOnlyRootFilesystem),
		fmt.Sprint("--security-opt=no-new-privileges:", !*spec.SecurityContext.AllowPrivilegeEscalation),
		fmt.Sprint("--cap-drop=", spec.SecurityContext.Capabilities.Drop[0]),
		fmt.Sprint("--memory=", spec.Resources.Limits.Memory().Value()),
		fmt.Sprint("--stop-timeout=", *pod.Spec.TerminationGracePeriodSeconds),
	}
}

// hostNames returns the names under which Services lead to a pod. Unlike in Kubernetes, they also do while it is not ready.
func (n Namespace) hostNames(pod *core.Pod) (names []string) {
	for _, service := range n.Services {
		if !labels.SelectorFromSet(service.Spec.Selector).Matches(labels.Set(pod.Labels)) {
			continue
		}
		names = append(names, service.Name)
		if service.Name == pod.Spec.Subdomain {
			names = append(names, pod.Name+"."+service.Name)
		}
	}
	return names
}

func (n Namespace) value(pod *core.Pod, variable core.EnvVar) (string, error) {
	from := variable.ValueFrom
	switch {
	case from == nil:
		return variable.Value, nil
	case from.FieldRef != nil && from.FieldRef.FieldPath == "metadata.name":
		return pod.Name, nil
	case from.SecretKeyRef != nil:
		value := n.secret(from.SecretKeyRef.Name)[from.SecretKeyRef.Key]
		if value != nil {
			return string(value), nil
		}
	}
	return "", fmt.Errorf("%s: no value for %s in %v", pod.Name, variable.Name, from)
}

// secret returns a Secret's data, or nil.
func (n Namespace) secret(name string) map[string][]byte {
	for _, secret := range n.Secrets {
		if secret.Name == name {
			return secret.Data
		}
	}
	return nil
}

// volume prepares a mount, and returns the value of Docker's --volume flag. A claim's volume outlives the container.
func (n *Network) volume(pod *core.Pod, mount core.VolumeMount, namespace Namespace) (string, error) {
	for _, volume := range pod.Spec.Volumes {
		if volume.Name != mount.Name {
			continue
		}
		switch {
		case volume.EmptyDir != nil:
			return mount.MountPath, nil
		case volume.PersistentVolumeClaim != nil:
			name, err := docker("volume", "create", "--label", n.label(), n.Name+"-"+volume.PersistentVolumeClaim.ClaimName)
			return name + ":" + mount.MountPath, err
		case volume.Secret != nil:
			dir, err := n.writeSecret(namespace.secret(volume.Secret.SecretName), volume.Secret.Items)
			return dir + ":" + mount.MountPath + ":ro", err
		}
	}
	return "", fmt.Errorf("%s: the volume %s is missing, or of a kind that the rig does not know", pod.Name, mount.Name)
}

// writeSecret writes some keys of a Secret, or all if none is named, to a new folder that a container's user can read.
func (n *Network) writeSecret(data map[string][]byte, items []core.KeyToPath) (dir string, err error) {
	if items == nil {
		for key := range data {
			items = append(items, core.KeyToPath{Key: key, Path: key})
		}
	}
	dir, err = os.MkdirTemp(n.dir, "secret")
	if err != nil {
		return "", err
	}
	for _, item := range items {
		if err := os.WriteFile(filepath.Join(dir, item.Path), data[item.Key], 0o644); err != nil {
			return "", err
		}
	}
	return dir, os.Chmod(dir, 0o755)
}
