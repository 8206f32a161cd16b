#version 450
// Operands are private variables, which cost nothing to read or write.
float f; vec2 v2; vec3 v3; vec4 v4; mat2 m2; mat3 m3; mat4 m4; mat4x3 m43; mat2x4 m24; mat2x3 m23;
int i; ivec3 i3; uint u; uvec2 u2; bool b; bvec3 b3; double d;

float pass(float x) { return x; }

void main() {
  f = pass(f);
  v4 = vec4(v3.zyx, v2[i]);
  m24 = transpose(mat4x2(v2, v2, v2, v2));
  u = floatBitsToUint(f);

  v3 = v3 * f + v3;             //= float 6      three products, three sums
  v3 = fma(v3, v3, v3);         //= float 6      the same
  d = -d;                       //= float 1      width does not matter
  b3 = lessThan(v3, v3);        //= float 3
  f = dot(v4, v4);              //= float 7      four products, three sums
  v3 = m43 * v4;                //= float 21     three dots of 4
  v4 = v3 * m43;                //= float 20     four dots of 3
  m23 = m43 * m24;              //= float 42     six dots of 4
  m3 = m3 * f;                  //= float 9
  m23 = outerProduct(v3, v2);   //= float 6
  v3 = cross(v3, v3);           //= float 9
  v4 = clamp(v4, v4, v4);       //= float 8      a max and a min each
  v2 = mix(v2, v2, v2);         //= float 6      a difference, a product and a sum each
  v3 = reflect(v3, v3);         //= float 12     dot 5, doubling 1, scaling 3, difference 3
  v2 = modf(v2, v2);            //= float 4
  f = determinant(m2);          //= float 3      ad - bc
  f = determinant(m3);          //= float 14     three of those, and a dot of 3
  m2 = inverse(m2);             //= float 9, special 1
  f = length(v3);               //= float 5, special 1
  f = distance(v2, v2);         //= float 5, special 1     difference 2, dot 3
  v3 = normalize(v3);           //= float 8, special 1     dot 5, scaling 3
  f = smoothstep(f, f, f);      //= float 8, special 1     ratio 2, clamp 2, cubic 4

  v4 = v4 / v4;                 //= special 4
  v2 = pow(sin(v2), v2);        //= special 4
  u = u % u;                    //= special 1

  i3 = (i3 + i3) << i3;         //= int 6
  b = !b;                       //= int 1
  b = any(b3);                  //= int 2
  v3 = mix(v3, v3, b3);         //= int 3        a selection
  u2 = uaddCarry(u2, u2, u2);   //= int 4
  i = findMSB(i);               //= int 1

  v3 = vec3(i3);                //= convert 3
  u = packUnorm4x8(v4);         //= convert 4
  v2 = unpackHalf2x16(u);       //= convert 2

  if (b && pass(f) > f) i = 0;  //= float 1, branch 2
  i = b ? i + i : i - i;        //= int 2, branch 1
  switch (i + 1) {              //= int 1, branch 1
    case 1: i++;                //= int 1
  }
  for (i = 0; i < 4; i++) {}    //= int 2, branch 1
}
