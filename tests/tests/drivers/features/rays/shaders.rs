//! A witness for each ray tracing stage, and one with a ray query.
//!
//! Of 8 rays, 6 and 7 pass the box by. Ray 0 is not reported, ray 1 is ignored, ray 2 is terminated
//! and so hits, and rays 3 to 5 hit in the ordinary way.

use crate::features::witness::Witness;

pub const GENERATION: Witness = Witness(
    "witness.rgen",
    "#extension GL_EXT_ray_tracing : require
layout(set = 1, binding = 0) uniform accelerationStructureEXT scene;
layout(location = 0) rayPayloadEXT uint rounds;
void main() {
    count(6);
    vec3 origin = vec3(gl_LaunchIDEXT.x, 0, 0);
    traceRayEXT(scene, 0, 0xff, 0, 0, 0, origin, 0.0, vec3(0, 0, 1), 9.0, 0);
    for (uint i = 0u; i < rounds; i++)
        count(7);
}",
);

pub const MISS: Witness = Witness(
    "witness.rmiss",
    "#extension GL_EXT_ray_tracing : require
layout(location = 0) rayPayloadInEXT uint rounds;
void main() {
    count(8);
    rounds = 1u;
}",
);

pub const CALLABLE: Witness = Witness(
    "witness.rcall",
    "#extension GL_EXT_ray_tracing : require
layout(location = 1) callableDataInEXT uint value;
void main() {
    for (uint i = 0u; i < value; i++)
        count(9);
    value *= 10u;
}",
);

pub const INTERSECTION: Witness = Witness(
    "witness.rint",
    "#extension GL_EXT_ray_tracing : require
void main() {
    count(10);
    if (gl_LaunchIDEXT.x > 0u)
        reportIntersectionEXT(2.0, 0u);
    count(11);
}",
);

pub const ANY_HIT: Witness = Witness(
    "witness.rahit",
    "#extension GL_EXT_ray_tracing : require
void decide() {
    if (gl_LaunchIDEXT.x == 1u)
        ignoreIntersectionEXT;
    count(13);
    if (gl_LaunchIDEXT.x == 2u)
        terminateRayEXT;
}
void main() {
    count(12);
    decide();
    count(14);
}",
);

pub const CLOSEST_HIT: Witness = Witness(
    "witness.rchit",
    "#extension GL_EXT_ray_tracing : require
layout(location = 0) rayPayloadInEXT uint rounds;
layout(location = 1) callableDataEXT uint value;
void main() {
    count(15);
    value = gl_LaunchIDEXT.x;
    executeCallableEXT(0, 1);
    count(16);
    rounds = value;
}",
);

pub const QUERY: Witness = Witness(
    "query.comp",
    "#extension GL_EXT_ray_query : require
layout(local_size_x = 8) in;
layout(set = 1, binding = 0) uniform accelerationStructureEXT scene;
void main() {
    rayQueryEXT query;
    vec3 origin = vec3(gl_LocalInvocationIndex, 0, 0);
    rayQueryInitializeEXT(query, scene, 0, 0xff, origin, 0.0, vec3(0, 0, 1), 9.0);
    while (rayQueryProceedEXT(query)) {
        count(6);
        if (origin.x > 1.5)
            rayQueryGenerateIntersectionEXT(query, 2.0);
    }
    if (rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT)
        count(7);
}",
);
