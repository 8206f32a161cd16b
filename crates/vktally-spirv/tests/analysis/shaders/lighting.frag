#version 450
struct Light { vec4 place; vec4 colour; };
layout(binding = 0) uniform Lights { Light lights[16]; int count; };
layout(binding = 1) uniform sampler2D albedo;
layout(location = 0) in vec3 place;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec4 colour;

vec3 shade(Light light, vec3 n) {
  vec3 toward = light.place.xyz - place;
  float diffuse = max(dot(n, normalize(toward)), 0.0);
  float shine = pow(max(reflect(-toward, n).z, 0.0), 16.0);
  return light.colour.rgb * (diffuse + shine) / (1.0 + dot(toward, toward));
}

void main() {
  vec3 n = normalize(normal);
  vec3 sum = vec3(0);
  for (int i = 0; i < count; i++) {
    sum += shade(lights[i], n);
  }
  colour = vec4(sum * texture(albedo, place.xy).rgb, 1.0);
}
