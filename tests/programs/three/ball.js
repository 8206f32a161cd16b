// Draws a lit and textured ball, and writes its pixels into the page in hexadecimal.

import * as THREE from "three";

const SIZE = 96;

/** It is convex and its back is culled, so each pixel that it covers is shaded once. */
function ball() {
  const texels = Uint8Array.from({ length: 8 * 8 * 4 }, (_, index) => (index * 73) % 251);
  const map = new THREE.DataTexture(texels, 8, 8);
  map.needsUpdate = true;
  const material = new THREE.MeshStandardMaterial({ map, roughness: 0.4 });
  return new THREE.Mesh(new THREE.SphereGeometry(1, 16, 8), material);
}

const light = new THREE.DirectionalLight("white", 3);
light.position.set(1, 2, 3);
const scene = new THREE.Scene().add(ball(), light, new THREE.AmbientLight("white", 0.5));
const camera = new THREE.PerspectiveCamera(50);
camera.position.z = 3;

const renderer = new THREE.WebGLRenderer({ alpha: true });
const target = new THREE.WebGLRenderTarget(SIZE, SIZE);
renderer.setRenderTarget(target);
renderer.render(scene, camera);
const pixels = new Uint8Array(SIZE * SIZE * 4);
renderer.readRenderTargetPixels(target, 0, 0, SIZE, SIZE, pixels);

const digits = Array.from(pixels, (byte) => byte.toString(16).padStart(2, "0"));
document.querySelector("output")?.append(digits.join(""));
