// Couples a rigid body of Bullet's with a collider of supple's. Other engines need the same two calls.

#pragma once

#include <btBulletDynamicsCommon.h>
#include <supple.hpp>

inline SuppleVec3 to_supple(const btVector3 &v) { return {double(v.x()), double(v.y()), double(v.z())}; }

inline btVector3 to_bullet(const SuppleVec3 &v) { return {btScalar(v.x), btScalar(v.y), btScalar(v.z)}; }

/// Before supple's step.
inline supple::Status lend(const btRigidBody &body, supple::Solver &solver, SuppleColliderId collider) {
    const btMatrix3x3 &axes = body.getCenterOfMassTransform().getBasis();
    supple::Dynamics dynamics;
    dynamics.mass = double(body.getMass());
    dynamics.inertia = to_supple(body.getLocalInertia());
    dynamics.transform = {to_supple(axes.getColumn(0)), to_supple(axes.getColumn(1)), to_supple(axes.getColumn(2)),
                          to_supple(body.getCenterOfMassPosition())};
    dynamics.velocity = to_supple(body.getLinearVelocity());
    dynamics.angular_velocity = to_supple(body.getAngularVelocity());
    return solver.set_collider_dynamics(collider, &dynamics);
}

/// After supple's step, and before Bullet's.
inline supple::Status push(btRigidBody &body, const supple::Solver &solver, SuppleColliderId collider) {
    SuppleLoad load{};
    const supple::Status status = solver.get_collider_load(collider, load);
    body.applyCentralImpulse(to_bullet(load.impulse));
    body.applyTorqueImpulse(to_bullet(load.angular_impulse));
    return status;
}

/// Bullet's world, with supple's default gravity. Its bodies must outlive it.
class RigidWorld {
public:
    RigidWorld() { world.setGravity({0, 0, btScalar(-9.81)}); }

    void add(btRigidBody &body, btScalar mass) {
        btVector3 inertia(0, 0, 0);
        if (mass > 0) body.getCollisionShape()->calculateLocalInertia(mass, inertia);
        body.setMassProps(mass, inertia);
        body.updateInertiaTensor();
        body.setActivationState(DISABLE_DEACTIVATION);
        world.addRigidBody(&body);
    }

    void step(double seconds) { world.stepSimulation(btScalar(seconds), 0); }

private:
    btDefaultCollisionConfiguration configuration;
    btCollisionDispatcher dispatcher{&configuration};
    btDbvtBroadphase broadphase;
    btSequentialImpulseConstraintSolver solver;
    btDiscreteDynamicsWorld world{&dispatcher, &broadphase, &solver, &configuration};
};
